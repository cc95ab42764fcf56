"""A book gives the same trades however it was saved, or a message that names the cause."""

import contextlib
import datetime as dt
import io
import json

import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import crossprice as cp
from crossprice.books import BUILT_IN, options
from tests.helpers import HEADER, ONE_CALL

CLEAN = "id,product,spot,vol,rate,dividend_yield,expiry,type,strike,upper,knock\n"
CLEAN += "Zürich,barrier,1250.5,0.25,0.05,0.02,0.25,call,1200,1500,out\n"
CONTRACT = cp.Barrier(type="call", strike=1200, upper=1500, knock="out", expiry=0.25)
MARKET = cp.Market(spot=1250.5, vol=0.25, rate=0.05, dividend_yield=0.02)
FIELDS = {"id": "Zürich", "product": "barrier", **MARKET.given(), **CONTRACT.given()}


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "dd/mm/yyyy"}) as book:
        percent = book.add_format({"num_format": "0.0%"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(line, column, cell, percent if cell in (0.05, 0.02) else None)
    return file.getvalue()


FORMS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "thousands": CLEAN.replace("1250.5", '"1,250.5"').replace("1200", '"1,200"').replace("1500", "1 500"),
    "continental thousands": CLEAN.replace(",", ";")
    .replace(".", ",")
    .replace("1250", "1.250")
    .replace("1200", "1.200"),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows code page": CLEAN.encode("cp1252"),
    "case and spacing": CLEAN.replace("dividend_yield", " Dividend Yield ")
    .replace("spot", "SPOT")
    .replace("call", " Call")
    .replace("barrier", "BARRIER"),
    "synonyms": CLEAN.replace("vol,", "Volatility,")
    .replace("expiry", "Maturity")
    .replace("type", "C/P")
    .replace("call", "C")
    .replace("dividend_yield", "foreign rate"),
    "up-and-out": CLEAN.replace("upper,knock", "barrier,barrier_type").replace(",out", ",Up-and-Out"),
    "UO": CLEAN.replace("upper,knock", "barrier,barrier_type").replace(",out", ",UO"),
    "percent signs and a tenor": CLEAN.replace("0.25,0.05,0.02,0.25", "25%,5 %,2%,3M"),
    "percent in the heading": CLEAN.replace("vol,", "Vol (%),").replace("0.25,0.05", "25,0.05"),
    "title and blank rows": "Desk book, end of day\n,,,\n\n" + CLEAN.replace("\n", "\n\n") + ",,,,\n",
    "workbook": workbook(Notes=[["Read me"]], Trades=[["Desk book"], [], list(FIELDS), list(FIELDS.values())]),
    "json": json.dumps([FIELDS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_trade(read, form):
    (trade,) = read(FORMS[form]).trades
    assert (trade.id, trade.contract, trade.market) == ("Zürich", CONTRACT, MARKET)


def test_toml_with_a_shared_market_and_curves(read):
    text = """
    [markets.index]
    spot = 100
    vol = {times = ["6M", "1Y"], values = ["20%", 0.25], interpolation = "linear"}
    rate = "0.5:2% 1:3%"
    [[trade]]
    product = "asian"
    market = "index"
    spot = 101
    type = "put"
    expiry = 1
    fixings = [0.5, 1.0]
    """
    (trade,) = read(text, "book.toml").trades
    assert (trade.market.spot, trade.contract.fixings) == (101, (0.5, 1.0))
    assert (trade.market.variance(0, 0.75), trade.market.rate.values) == (pytest.approx(0.225**2 * 0.75), (0.02, 0.03))


def test_markets_from_a_file_of_their_own(read, tmp_path):
    (tmp_path / "markets.csv").write_text("market,spot,vol,rate\nindex,100,20%,1%\n")
    (trade,) = read(
        "product,market,expiry,type,strike\nvanilla,index,1,call,90\n", markets=tmp_path / "markets.csv"
    ).trades
    assert trade.market == cp.Market(spot=100, vol=0.2, rate=0.01)


@pytest.mark.parametrize("cell", ["0.25 0.5", "0.25|0.5", "0.25; 0.5", '"0.25, 0.5"', "3M 6M"])
def test_lists(read, cell):
    assert read(HEADER.replace("\n", ",fixings\n") + f"a,asian,100,0.2,0,1,call,100,{cell}\n").trades[
        0
    ].contract.fixings == (0.25, 0.5)


def dated(expiry, more="", cells=""):
    header = f"product,spot,vol,rate,type,strike,valuation_date,expiry{more}"
    return f"{header}\nvanilla,100,0.2,0,call,100,2027-01-04,{expiry}{cells}\n"


@pytest.mark.parametrize(
    "spelling",
    [
        "2027-03-18",
        "2027/03/18",
        "18/03/2027",
        "3/18/2027",
        "18.03.2027",
        "18-Mar-27",
        "18 March 2027",
        '"Mar 18, 2027"',
        "20270318",
        "2027-03-18 00:00:00",
        "73D",
    ],
)
def test_date_spellings(read, spelling):
    assert read(dated(spelling)).trades[0].contract.expiry == 0.2


def test_an_ambiguous_date_needs_the_file_or_a_flag(read):
    with pytest.raises(cp.InputError, match="day first or month first"):
        read(dated("03/04/2027"))
    assert read(dated("03/04/2027"), date_order="mdy").trades[0].contract.expiry == 59 / 365
    assert read(dated("03/04/2027", ",delivery", ",25/04/2027")).trades[0].contract.expiry == 89 / 365


def test_calendars_lags_and_date_cells(read):
    head = [
        "product",
        "spot",
        "vol",
        "rate",
        "type",
        "valuation_date",
        "expiry",
        "calendar",
        "settlement_lag",
        "day_count",
        "monitoring",
    ]
    row = [
        "lookback",
        100,
        0.2,
        0.05,
        "call",
        dt.date(2027, 1, 14),
        dt.date(2027, 1, 22),
        "NYSE",
        2,
        "act/360",
        "daily",
    ]
    contract = read(workbook(Trades=[head, row]), "book.xlsx").trades[0].contract
    assert [round(360 * time) for time in (*contract.monitoring, contract.delivery, contract.premium_time)] == [
        1,
        5,
        6,
        7,
        8,
        12,
        5,
    ]


def test_choosing_a_sheet(read):
    both = workbook(
        Monday=[list(FIELDS), list(FIELDS.values())], Tuesday=[list(FIELDS), ["other", *list(FIELDS.values())[1:]]]
    )
    with pytest.raises(cp.InputError, match="choose one with --sheet"):
        read(both)
    assert read(both, sheet="Tuesday").trades[0].id == "other"


def test_extra_columns_are_named(read):
    assert (
        "'rebte' is not used; did you mean 'rebate'?"
        in read(ONE_CALL.replace("strike\n", "strike,rebte\n").replace("100\n", "100,1\n")).warnings[0]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ONE_CALL.replace("0.2", "25"), r"row 2 \(id 'call'\): vol: 25 would be 2,500%"),
        (ONE_CALL.replace("0.05", "5"), "rate: 5 would be 500%"),
        (ONE_CALL + ONE_CALL[len(HEADER) :], "row 3 .*id: is also that of row 2"),
        (ONE_CALL.replace("vanilla", "vanila"), "did you mean 'vanilla'"),
        (ONE_CALL.replace(",1,", ",2027-01-01,"), "needs a valuation_date"),
        (ONE_CALL.replace("0.2", "NaN"), "vol: must be a finite number"),
        (ONE_CALL.replace("0.2", "0,2"), "has 9 cells but the header has 8"),
        (ONE_CALL.replace("strike", "lower"), "lower: is not a field of vanilla"),
        (HEADER + 'a,vanilla,"1,200",20%,5%,1,call,100\n', "say which with --decimal"),
        (workbook(Trades=[list(FIELDS), [*list(FIELDS.values())[:-1], "#N/A"]]), "must be"),
        ('[{"product": "vanilla", "spot": 1, "spot": 2}]', "given twice"),
        (b"PK\x03\x04 broken", "not a readable spreadsheet"),
        (HEADER, "has no trades"),
        ("", "no header row"),
    ],
    ids=range(14),
)
def test_refusals(read, content, cause):
    with pytest.raises(cp.InputError, match=f"book.csv: .*{cause}"):
        read(content)


def test_all_bad_rows_are_listed_or_skipped(read):
    text = ONE_CALL + "b,vanilla,100,-1,0,1,call,100\nc,vanilla,x,0.2,0,1,cal,100\n"
    with pytest.raises(cp.InputError) as raised:
        read(text)
    assert [line.split(": ")[1:3] for line in str(raised.value).splitlines()] == [
        ["row 3 (id 'b')", "vol"],
        ["row 4 (id 'c')", "type"],
        ["row 4 (id 'c')", "spot"],
    ]
    book = read(text, skip_invalid=True)
    assert (len(book.trades), len(book.skipped)) == (1, 3)


def test_limits(read):
    with pytest.raises(cp.InputError, match="limit of 100,000 rows"):
        read(HEADER + "a,b\n" * (options.MAX_ROWS + 1))
    with pytest.raises(cp.InputError, match="limit of 50 MB"):
        read(b" " * (options.MAX_BYTES + 1))


SEEDS = [
    FORMS["workbook"],
    FORMS["json"].encode(),
    BUILT_IN.read_bytes()[:1500],
    dated("3M", ",calendar", ",NYSE").encode(),
]
SPLICES = st.one_of(
    st.binary(max_size=6),
    st.sampled_from(
        [b'"', b",", b";", b"%", b"-", b":", b"e999", b"\n", b"[", b"{}", b"null", b"true", b"1Y", b"\\ud800"]
    ),
)


@settings(max_examples=400, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(
    seed=st.sampled_from([*SEEDS, b""]),
    edits=st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 6), SPLICES), max_size=5),
    suffix=st.sampled_from(["csv", "csv", "json", "toml"]),
)
def test_any_bytes_give_a_book_or_a_clear_error(read, seed, edits, suffix):
    for place, length, splice in edits:
        place %= len(seed) + 1
        seed = seed[:place] + splice + seed[place + length :]
    with contextlib.suppress(cp.InputError):
        assert read(seed, f"book.{suffix}").trades


def test_full_width_forms_and_a_trailing_minus(read):
    wide = "0.05,0.02,0.25,call".translate({code: code + 0xFEE0 for code in b"0123456789.acl"})
    trade = read(CLEAN.replace("0.05,0.02,0.25,call", wide)).trades[0]
    assert (trade.contract, trade.market) == (CONTRACT, MARKET)
    assert read(CLEAN.replace("0.05", "0.05-")).trades[0].market.rate == -0.05


def test_one_nul_is_not_taken_for_utf_16(read):
    assert read(CLEAN.replace("rich", "\0")).trades[0].contract == CONTRACT
