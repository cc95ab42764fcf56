"""The books of each released format still give the trades that its release read from them."""

import json
from pathlib import Path

import pytest

SAMPLES = Path(__file__).with_name("samples")
AS_RELEASED = json.loads((SAMPLES / "as-released.json").read_text())


@pytest.mark.parametrize("name", AS_RELEASED)
def test_the_same_trades(read, name):
    trades = read((SAMPLES / name).read_bytes(), name).trades
    assert {
        trade.id: [repr(trade.contract), repr(trade.market), {key: list(pair) for key, pair in trade.reported.items()}]
        for trade in trades
    } == AS_RELEASED[name]
    assert not any(trade.doubts for trade in trades)
