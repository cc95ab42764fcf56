"""A slice of `make audit`."""

import pytest

from audit import engine_faults, figures, trials


def test_random_trades_neither_crash_nor_fail():
    rows = [trials.random_trial(number, 30) for number in range(0, 120, 4)]
    assert [row for row in rows if row["crash"] or row["verdict"] == "fail"] == []
    inside = [flag for _, flag in figures.covered(rows, "pde", "error")]
    assert len(inside) > 10
    assert all(inside)


def test_every_planted_engine_fault_still_has_its_line():
    for fault in engine_faults.FAULTS:
        assert fault.wrong in engine_faults.changed_source(fault)


@pytest.mark.parametrize("name", ["no bridge", "barrier a node off, plain knock-outs", "one accrual date missing"])
def test_a_planted_engine_fault_is_caught_and_named(name):
    index = [fault.name for fault in engine_faults.FAULTS].index(name)
    assert engine_faults.trial(index) == {"material": True, "caught": True, "named": True}
