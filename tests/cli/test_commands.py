import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import crossprice as cp
from crossprice.cli import main
from crossprice.contracts import PRODUCTS
from tests.helpers import HEADER, ONE_CALL


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(command, book=ONE_CALL):
        (tmp_path / "book.csv").write_text(book)
        return main(command.split()), *capsys.readouterr()

    return run


def test_price_as_json(run):
    status, out, _ = run(
        "price book.csv --greeks --format json --paths 4096 --sampler pseudo --scheme rannacher --seed 3"
    )
    rows = json.loads(out)
    assert status == 0
    assert [(row["id"], row["engine"], row["status"]) for row in rows] == [
        ("call", name, "ok") for name in ("analytic", "montecarlo", "pde")
    ]
    assert (rows[0]["value"], rows[0]["greeks"]["delta"]) == pytest.approx((10.450583572, 0.636830651))
    assert (rows[1]["paths"], rows[2]["method"]) == (4096, "rannacher")


def test_an_unsupported_trade_has_a_message_and_no_value(run):
    status, out, _ = run("price book.csv --engine lattice --format json", ONE_CALL.replace("vanilla", "digital"))
    assert (status, json.loads(out)) == (
        0,
        [{"id": "call", "engine": "lattice", "status": "unsupported", "message": "the lattice prices vanillas only"}],
    )


def test_csv_and_table_keep_text_as_text(run):
    book = HEADER + "=1+1,vanilla,100,0.2,0.05,1,call,100\n\x1b[31m,vanilla,100,0.2,0.05,1,put,100\n"
    assert (
        next(csv.DictReader(run("price book.csv --engine analytic --format csv", book)[1].splitlines()))["id"]
        == "'=1+1"
    )
    assert "\x1b" not in run("price book.csv --engine analytic", book)[1]


@pytest.mark.parametrize(
    ("command", "book", "cause"),
    [
        ("price book.csv", ONE_CALL.replace("0.2", "-0.2"), "book.csv: row 2 (id 'call'): vol: must be at least 0"),
        (
            "validate book.csv",
            "product,spot,vol,rate,expiry,lower,upper,touch\ntouch,100,0.2,0,1,110,90,no\n",
            "lower: must be below upper",
        ),
        ("validate book.csv", ONE_CALL.replace("vanilla", "swaption"), "product: 'swaption' is not known"),
        ("validate absent.csv", "", "absent.csv: cannot be read"),
        ("price book.csv --tolerance 0", ONE_CALL, "tolerance: must be greater than 0"),
        ("validate book.csv --formats docx", ONE_CALL, "formats: 'docx'"),
        ("validate book.csv --out book.csv", ONE_CALL, "book.csv: "),
        ("validate book.csv --product-tolerance swaption=1e-3", ONE_CALL, "'swaption' is not known"),
        ("report book.csv", ONE_CALL, "is not valid JSON"),
        ("example swaption", "", "'swaption' is not known"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, command, book, cause):
    status, out, err = run(command, book)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize(
    ("reported", "status", "hint"),
    [("10.45", 0, ""), ("10.5", 3, "last digit"), ("10.50", 1, ""), ("10.386279", 1, "annual compounding")],
)
def test_a_reported_price_is_judged_to_the_digits_given(run, reported, status, hint):
    book = ONE_CALL.replace("strike\n", "strike,reported_price\n").replace("100\n", f"100,{reported}\n")
    assert run("validate book.csv --out out --formats junit", book)[0] == status
    (trade,) = cp.read_results("out/results.json").trades
    assert trade.suspect == ("reported" if status == 1 else None)
    assert hint in " ".join(finding.evidence for finding in trade.findings)


def test_skipped_rows_make_the_run_inconclusive(run):
    assert (
        run("validate book.csv --skip-invalid --out out --formats html", ONE_CALL + "bad,vanilla,1,-1,0,1,call,1\n")[0]
        == 3
    )
    assert "row 3" in cp.read_results("out/results.json").skipped[0]


def test_configuration_and_flags(run, tmp_path):
    (tmp_path / "run.toml").write_text('title = "Q4"\nauthor = "Model risk"\n[tolerances]\nvanilla = 1e-3\n')
    assert run("validate book.csv --config run.toml --title Q1 --out out --formats junit")[0] == 0
    results = cp.read_results("out/results.json")
    assert (results.heading.title, results.heading.author, results.trades[0].tolerance) == (
        "Q1",
        "Model risk",
        pytest.approx(0.1),
    )


def test_diff_shows_only_what_moved(run):
    for out, flags, book in (
        ("old", "", ONE_CALL),
        ("reseeded", "--seed 1", ONE_CALL),
        ("moved", "", ONE_CALL.replace("0.2", "0.201")),
    ):
        run(f"validate book.csv --out {out} --formats junit {flags}", book)
    assert run("diff old/results.json reseeded/results.json")[:2] == (0, "Nothing moved by more than its error.\n")
    status, out, _ = run("diff old/results.json moved/results.json")
    assert status == 1 and "input vol 0.2 -> 0.201" in out and "analytic price 10.45058357 -> 10.48811" in out


@pytest.mark.parametrize("product", PRODUCTS)
def test_every_product_has_an_example_that_two_engines_price(run, product):
    rows = json.loads(run("price book.csv --format json --tolerance 1e-3", run(f"example {product}")[1])[1])
    assert all(
        sum(row["status"] == "ok" for row in rows if row["id"] == name) >= 2 for name in {row["id"] for row in rows}
    )
    assert "expiry" in run(f"products {product}")[1]


def test_the_built_in_book_passes(run):
    status, out, _ = run("validate --out out")
    results = cp.read_results("out/results.json")
    assert status == 0, out
    assert {trade.product for trade in results.trades} == set(PRODUCTS)
    assert not [finding for trade in results.trades for finding in trade.findings if "error bar" in finding.title]


@pytest.mark.parametrize(
    "command", ["", "validate", "price", "verify", "bias", "converge", "report", "diff", "example", "products"]
)
def test_help_has_an_example_and_loads_no_library(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "crossprice", *command.split(), "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert f"example:\n  crossprice {command}" in done.stdout
    assert "numpy" not in done.stderr and "pydantic" not in done.stderr


CAPPED = ONE_CALL.replace("strike\n", "strike,Cap,Ccy\n").replace("100\n", "100,120,CHF\n")


def test_a_doubt_is_named_with_its_flag_wherever_the_verdict_is(run, tmp_path):
    status, out, _ = run("validate book.csv --out out --formats html,junit", CAPPED)
    page = (tmp_path / "out" / "report.html").read_text()
    summary = page[page.index('id="section-1"') : page.index('id="section-2"')]
    assert status == 3 and "Totals by currency" in summary
    for text in (out, summary, (tmp_path / "out" / "junit.xml").read_text()):
        assert "is not used" in text and "--ignore Cap" in text
    status, _, err = run("price book.csv --engine analytic", CAPPED)
    assert status == 0 and "--ignore Cap" in err


def test_a_mapping_from_the_configuration_and_from_flags(run, tmp_path):
    (tmp_path / "map.toml").write_text(
        'ignore = ["Cap"]\n[columns]\nPx = "spot"\n[defaults]\nrate = 0.01\n[units]\nvol = "percent"\n'
    )
    book = "Px,X,vol,T,type,Cap\n100,100,20,1,C,7\n"
    status, out, err = run("price book.csv --config map.toml --map X=strike --set rate=5% --format json", book)
    assert (status, err, json.loads(out)[0]["value"]) == (0, "", pytest.approx(10.450583572))
    run("validate book.csv --config map.toml --map X=strike --out out --formats junit", book)
    assert cp.read_results("out/results.json").mapping["columns"] == ["Px=spot", "X=strike"]


def test_a_worthless_trade_has_a_report(run, tmp_path):
    status, out, _ = run("validate book.csv --out out --formats html", HEADER + "far,vanilla,100,0.1,0,0.01,put,50\n")
    assert status == 0 and "the test is weak" in out
    assert "could not be drawn" not in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_a_configuration_may_be_a_pipe(run):
    reading, writing = os.pipe()
    os.write(writing, b'[defaults]\nside = "sell"\n')
    os.close(writing)
    out = run(f"price book.csv --config /dev/fd/{reading} --engine analytic --format json")[1]
    os.close(reading)
    assert json.loads(out)[0]["value"] == pytest.approx(-10.450583572)
