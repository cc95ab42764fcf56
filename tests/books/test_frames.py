import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import crossprice as cp

# Hull's Options, Futures, and Other Derivatives prints 4.76 and 0.81 for these two. The further digits are QuantLib's.
CALL, PUT = 4.759422, 0.808599


@pytest.fixture
def frame():
    columns = {
        "As of": np.datetime64("2027-01-04"),
        "Maturity": pd.to_datetime(["2027-07-03"] * 2),
        "day_count": "ACT/360",
        "Type": pd.Categorical(["call", "put"]),
        "S": np.int64(42),
        "K": 40,
        "sigma": np.float32(0.2),
        "r": 0.1,
        "Qty": pd.array([2, None], dtype="Int64"),
        "MTM": [9.5188, np.nan],
    }
    return pd.DataFrame(columns, index=["c", "p"])


def test_prices_of_a_frame_are_a_frame(frame):
    prices = cp.price_book(frame, engine="analytic", greeks=True)
    assert list(prices["id"]) == ["c", "p"]
    assert list(prices["value"]) == pytest.approx([2 * CALL, PUT], abs=2e-6)
    assert prices["delta"]["c"] / 2 - prices["delta"]["p"] == pytest.approx(1)


def test_results_line_up_with_a_frame_that_was_sorted(frame):
    frame = frame.set_axis([7, 3]).sort_index()
    frame["ours"] = cp.price_book(frame, engine="analytic")["value"]
    assert frame.loc[3, "ours"] == pytest.approx(PUT, abs=1e-6)
    assert list(cp.validate_book(frame.drop(columns="ours"), jobs=1).to_frame().index) == [3, 7]


def test_verdicts_as_a_frame(frame):
    frame.loc["p", "MTM"] = 1.0
    table = cp.validate_book(frame, jobs=1, tolerances={"vanilla": 1e-3}).to_frame().set_index("id")
    assert list(table["verdict"]) == ["pass", "fail"]
    assert list(table["tolerance"]) == pytest.approx([0.084, 0.042])
    assert table.loc["p", "difference"] == pytest.approx(1 - PUT, abs=1e-6)


def test_lists_curves_and_durations_in_cells():
    curve = cp.Curve(times=[1], values=[0.03])
    cells = {"product": "asian", "type": "call", "spot": 1, "vol": 0.2, "rate": curve, "fixings": np.array([0.1, 0.2])}
    (trade,) = cp.read_book(pd.DataFrame([cells | {"expiry": pd.Timedelta(days=73)}])).trades
    assert (trade.contract.expiry, trade.contract.fixings, trade.market.rate) == (0.2, (0.1, 0.2), curve)


def test_a_bad_row_is_named_by_its_position(frame):
    with pytest.raises(cp.InputError, match=r"DataFrame: row 1 \(id 'p'\): strike: must be at least 0"):
        cp.read_book(frame.assign(K=[40, -1]))


@pytest.mark.parametrize("kind", [np.datetime64, pd.Timestamp, lambda text: np.datetime64(text, "ns")])
def test_dates_of_numpy_and_pandas(kind):
    assert cp.Dates(valuation_date=kind("2027-01-04")).time(kind("2027-03-18")) == 0.2
    with pytest.raises(cp.InputError, match="gives a date in years"):
        cp.Vanilla(type="call", strike=1, expiry=kind("2027-03-18"))
    with pytest.raises(cp.InputError, match="must be a date"):
        cp.Dates(valuation_date="2027-01-04").time(kind("NaT"))


def test_pandas_is_optional():
    code = (
        "import sys; sys.modules['pandas'] = None\n"
        "import crossprice as cp; from crossprice.books import BUILT_IN\n"
        "cp.read_book(BUILT_IN); cp.Results(format_version=1, verdict='inconclusive').to_frame()"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.stderr.strip().endswith('a DataFrame needs pandas; install crossprice with the extra "pandas"')
