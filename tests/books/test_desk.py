"""A desk's own headings, names and sizes give the contracts that a term sheet would."""

import datetime as dt
import io
import math
import tomllib

import openpyxl
import pytest

import crossprice as cp
from tests.books.sheets import DATED, only, row, sheet, workbook

FX = {"Ccy Pair": "GBP/USD", "spot": 1.25, "strike": 1.28, "For Rate": 0.04}
CALL = {"type": "call", "strike": 100, "expiry": 1}
FX_CALL = CALL | {"strike": 1.28}
NO_OPTION = {"type": "-", "strike": "N/A"}


@pytest.mark.parametrize(
    ("cells", "contract"),
    [
        ({"B/S": "S", "Lots": 3, "Multiplier": 50}, cp.Vanilla(**CALL, quantity=-150)),
        ({"Direction": "Short", "qty": -3}, cp.Vanilla(**CALL, quantity=-3)),
        ({"Qty": 0, "Multiplier": 0, "Notional": 7}, cp.Vanilla(**CALL, quantity=7)),
        ({"Position": "Short"}, cp.Vanilla(**CALL, quantity=-1)),
        ({"type": None, "product": None, "Side": "put"}, cp.Vanilla(**CALL | {"type": "put"})),
        (FX | {"Notional": "2.5m", "Notional Ccy": "GBP"}, cp.Vanilla(**FX_CALL, quantity=2.5e6)),
        (FX | {"Notional (USD)": "3,200,000"}, cp.Vanilla(**FX_CALL, quantity=2.5e6)),
        (FX | {"Notional": "USD 3.2m", "Buy/Sell": "Sell"}, cp.Vanilla(**FX_CALL, quantity=-2.5e6)),
        (FX | {"Notional": "$3,200,000"}, cp.Vanilla(**FX_CALL, quantity=2.5e6)),
        (FX | {"Notional (£)": 2.5e6}, cp.Vanilla(**FX_CALL, quantity=2.5e6)),
        (FX | {"Notional": 2.5e6, "Ccy": "GBP", "type": "USD Put"}, cp.Vanilla(**FX_CALL, quantity=2.5e6)),
        ({"Ex Style": "A", "Model": "Black-Scholes", "Settlement": "Cash"}, cp.Vanilla(**CALL, exercise="american")),
        ({"expiry": None, "Expiry (business days)": 63}, cp.Vanilla(**CALL | {"expiry": 0.25})),
        (DATED | {"Tenor": 365, "expiry": "2028-01-04"}, cp.Vanilla(**CALL)),
        (FX | {"Notional (mm)": 4}, cp.Vanilla(**FX_CALL, quantity=4e6)),
        ({"product": "American Put", "type": None}, cp.Vanilla(**CALL | {"type": "put"}, exercise="american")),
        ({"product": None, "Style": "American"}, cp.Vanilla(**CALL, exercise="american")),
        ({"product": "KO", "Barrier": 90}, cp.Barrier(**CALL, lower=90, knock="out")),
        ({"product": "RKI", "Barrier": 120}, cp.Barrier(**CALL, upper=120, knock="in")),
        ({"product": "DKO", "lower": 90, "upper": 120}, cp.Barrier(**CALL, lower=90, upper=120, knock="out")),
        ({"product": "EKO", "Barrier": 120}, cp.Barrier(**CALL, upper=120, knock="out", monitoring="expiry")),
        ({"product": "Up-and-Out Call", "Barrier": 95}, cp.Barrier(**CALL, upper=95, knock="out")),
        ({"product": "Digital KO", "Barrier": 90}, cp.Barrier(**CALL, lower=90, knock="out", pays="cash")),
        (
            {"product": "PDI", "type": None, "Initial": 125, "strike": "80%", "Barrier (%)": 60},
            cp.Barrier(**CALL | {"type": "put"}, lower=75, knock="in"),
        ),
        (
            FX | NO_OPTION | {"product": "No Touch", "Barrier": 1.4, "Payout": "1,000,000", "Payout Ccy": "GBP"},
            cp.Touch(expiry=1, touch="no", upper=1.4, pays="asset", amount=1e6),
        ),
        (
            FX | NO_OPTION | {"product": "OT", "Barrier": 1.1, "Notional": 5e5, "Notional Ccy": "USD"},
            cp.Touch(expiry=1, touch="one", lower=1.1, amount=5e5),
        ),
        (
            {"product": "Geometric Asian", "fixings": "quarterly"},
            cp.Asian(**CALL, average="geometric", fixings=[0.25, 0.5, 0.75, 1]),
        ),
        ({"product": "asian", "fixings": "at 3M"}, cp.Asian(**CALL, fixings=[0.25])),
        ({"product": "asian", "fixings": "1Y"}, cp.Asian(**CALL, fixings=[1])),
        ({"Barrier": 0, "Rebate": "0.00", "Upper": "-", "Payout": "n/a"}, cp.Vanilla(**CALL)),
        ({"product": "KO", "Barrier": 90, "Upper": 0, "Payout": 0}, cp.Barrier(**CALL, lower=90, knock="out")),
        ({"product": "digital", "Style": "European"}, cp.Digital(**CALL)),
        ({"expiry": "9/12"}, cp.Vanilla(**CALL | {"expiry": 0.75})),
        ({"expiry": None, "DTE": 73}, cp.Vanilla(**CALL | {"expiry": 0.2})),
        ({"valuation_date": 46391, "expiry": 46756}, cp.Vanilla(**CALL)),
        (DATED | {"Tenor": "1Y", "expiry": "2028-01-06"}, cp.Vanilla(**CALL | {"expiry": 367 / 365})),
        (DATED | {"Tenor": "2Y", "Trade Date": "2026-01-05", "expiry": "2028-01-04"}, cp.Vanilla(**CALL)),
    ],
    ids=lambda value: " ".join(map(str, value.values())) if isinstance(value, dict) else "",
)
def test_the_contract(read, cells, contract):
    assert only(read(row(cells))).contract == contract


def test_a_frequency_in_dates_counts_back_from_expiry_and_rolls(read):
    trade = only(read(row(DATED, product="asian", expiry="2027-10-05", fixings="every 3M", calendar="NYSE")))
    # 5 January, 5 April, 6 July since the 5th is a holiday, and 5 October.
    assert [round(365 * time) for time in trade.contract.fixings] == [1, 91, 183, 274]


def test_rf_is_the_foreign_rate_only_beside_a_domestic_one(read):
    assert only(read(row(rf=0.03))).market == cp.Market(spot=100, vol=0.2, rate=0.05, dividend_yield=0.03)
    assert only(read(row(rate=None, rf=0.03))).market == cp.Market(spot=100, vol=0.2, rate=0.03)


def test_rates_that_are_headed_by_their_currency(read):
    cells = {"pair": "GBPUSD", "rate": None, "EUR Rate": 0.01, "GBP Rate": 0.03, "USD Rate": 0.05}
    assert only(read(row(cells))).market == cp.Market(spot=100, vol=0.2, rate=0.05, dividend_yield=0.03)


def test_a_rebate_for_the_whole_trade(read):
    assert (
        only(read(row(product="KO", Barrier=90, qty=-50, rebate=1000), units={"rebate": "total"})).contract.rebate == 20
    )


def test_merged_cells_and_labels_in_number_formats(read):
    rows = [
        ["id", "Side", "pair", "Notional", "rate"],
        ["a", "Sell", "GBPUSD", (200, "[$$-409]#,##0"), (0.5, '0.00"%"')],
    ]
    book = openpyxl.load_workbook(io.BytesIO(workbook(Book=[*rows, ["b", None, *rows[1][2:]]])))
    book.active.merge_cells("B2:B3")
    book.save(file := io.BytesIO())
    trades = read(file.getvalue(), defaults=CALL | {"spot": 100, "vol": 0.2, "q": 0}).trades
    assert [(trade.contract.quantity, trade.market.rate, trade.doubts) for trade in trades] == [(-2, 0.005, ())] * 2


def test_a_sheet_of_dividends_with_a_type_holds_no_trades(read):
    dividends = [["Underlying", "Ex Date", "Amount", "Type"], ["ACME", 0.5, 2, "Regular"], ["OTHER", 0.5, 3, "Regular"]]
    trade = only(read(workbook(Trades=sheet(product=None, Underlying="ACME"), Events=dividends)))
    assert trade.market.dividend_amounts == (2,)


def test_a_row_of_units_totals_and_a_footnote(read):
    book = read(
        "Ref,Spot,Vol,Rate,Expiry,Type,Strike,PV\n,USD,%,bp,days,,USD,USD\n"
        "a,100,20,500,365,C,100,10.45\nSubtotal,100,20,,,,100,10.45\nTotal,100,20,500,365,C,100,10.45\n,,,,,,,20.90\n"
        "Source: the risk system\n"
    )
    assert [(trade.id, trade.currency, trade.doubts) for trade in book.trades] == [
        ("a", "USD", ()),
        ("Total", "USD", ()),
    ]
    assert (book.trades[0].contract, book.trades[0].market) == (
        cp.Vanilla(**CALL),
        cp.Market(spot=100, vol=0.2, rate=0.05),
    )
    assert sum("passed over" in warning for warning in book.warnings) == 3


@pytest.mark.parametrize(
    ("cells", "units", "quantity", "value"),
    [
        ({"Booked PV": "(52.25)"}, {}, "price", -52.25),
        ({"MTM": 10.45}, {"reported_price": "per-unit"}, "price", -52.25),
        ({"NPV (%)": 10.45}, {}, "price", -52.25),
        ({"Multiplier": 10, "MTM per contract": 104.5}, {}, "price", -522.5),
        ({"Delta": "63.6%"}, {}, "delta", -3.18),
        ({"Vega (1%)": -1.876}, {}, "vega", -187.6),
        ({"Theta/day": 0.1}, {}, "theta", 36.5),
        ({"Cash Delta": -318}, {}, "delta", -3.18),
        ({"Delta %": 63.6}, {}, "delta", -3.18),
        ({"Gamma": -9.4}, {"gamma": "cash,per-percent"}, "gamma", -0.094),
        ({"Rho (bp)": -0.0266}, {}, "rho", -266),
    ],
)
def test_reported_numbers_in_their_units(read, cells, units, quantity, value):
    trade = only(read(row(cells, quantity=-5), units=units))
    assert trade.reported[quantity].value == pytest.approx(value)


def test_a_workbook_cell_is_read_as_its_format_shows_it(read):
    cells = {"vol": None, "Vol (%)": (1.2, "0%"), "rate": None, "Rate (%)": 0.5, "reported_price": (46, "#,##0.000")}
    trade = only(read(workbook(Book=sheet(cells)), "book.xlsx"))
    assert (trade.market.vol, trade.market.rate, trade.reported["price"]) == (1.2, 0.005, (46, 0.0005))
    hidden_digits = only(read(workbook(Book=sheet(reported_price=(10.45058, "0"))), "book.xlsx"))
    assert hidden_digits.reported["price"].rounding == pytest.approx(5e-6)


def test_markets_dividends_and_curves_from_their_own_sheets(read):
    today = dt.date(2027, 1, 4)
    book = workbook(
        Blotter=[
            ["Deal", "Underlying", "Product", "Strike", "Maturity"],
            ["stock", "acme", "Call", 50, "1Y"],
            ["fx", "EURUSD", "Put", 1.1, "1Y"],
        ],
        Market_Data=[
            ["Underlying", "Ccy", "As of", "Spot", "Vol"],
            ["ACME", "USD", today, 50, (0.3, "0%")],
            ["EURUSD", "USD", today, 1.1, (0.08, "0%")],
        ],
        Divs=[
            ["Ticker", "Ex-Date", "Dividend"],
            ["ACME", dt.date(2027, 10, 23), 0.7],
            ["ACME", dt.date(2027, 3, 18), 0.6],
        ],
        Curves=[
            ["Currency", "Tenor", "Discount Factor"],
            ["USD", "2Y", 0.92],
            ["USD", "1Y", 0.96],
            ["EUR", "1Y", 0.98],
        ],
    )
    stock, fx = read(book, "book.xlsx").trades
    assert (stock.doubts, fx.doubts, stock.currency) == ((), (), "USD")
    assert (stock.market.dividend_times, stock.market.dividend_amounts) == ((0.2, 0.8), (0.6, 0.7))
    assert (stock.market.discount(0, 1), stock.market.discount(0, 731 / 365)) == pytest.approx((0.96, 0.92))
    assert fx.market.forward(0, 1) == pytest.approx(1.1 * 0.98 / 0.96)


@pytest.mark.parametrize("compounding", ["continuous", "simple", "quarterly"])
def test_discount_factors_hold_under_any_compounding(read, compounding):
    book = read(row(rate="6M:0.98 1Y:0.95", compounding=compounding), units={"rate": "discount-factor"})
    assert [only(book).market.discount(0, time) for time in (0.5, 1)] == pytest.approx([0.98, 0.95])


def test_curves_side_by_side_are_named_by_a_cell(read):
    book = workbook(Trades=sheet(rate="USD-OIS"), Rates=[["Tenor", "USD-OIS", "EUR-OIS"], ["1Y", "4%", "2%"]])
    assert only(read(book, "book.xlsx")).market.discount(0, 1) == pytest.approx(math.exp(-0.04))


def test_a_mapping_for_a_book_in_another_language(read):
    book = read(
        "Nr;Kurs;Basispreis;Laufzeit;Schwankung\n7;100,5;100;365;20\n",
        columns={"Nr": "id", "Kurs": "spot", "Basispreis": "strike", "Laufzeit": "expiry", "Schwankung": "vol"},
        defaults={"rate": "0.050", "type": "call", "monitoring": "daily"},
        units={"vol": "percent", "expiry": "days"},
    )
    trade = only(book)
    assert (trade.id, trade.contract, trade.market) == (
        "7",
        cp.Vanilla(**CALL),
        cp.Market(spot=100.5, vol=0.2, rate=0.05),
    )


def test_a_default_never_overrides_a_cell_or_a_name(read):
    trade = only(read(row(product="European Call"), defaults={"exercise": "american", "rate": 0.01, "side": "sell"}))
    assert (trade.contract, trade.market.rate) == (cp.Vanilla(**CALL, quantity=-1), 0.05)


def test_a_default_makes_no_barrier_of_a_vanilla(read):
    text = row(product="European Call", barrier=0) + "b,,100,0.2,0.05,1,call,100,90\n"
    trades = read(text, defaults={"product": "barrier", "knock": "out"}).trades
    assert [trade.contract for trade in trades] == [cp.Vanilla(**CALL), cp.Barrier(**CALL, lower=90, knock="out")]


def test_a_refused_book_comes_with_a_mapping_that_works(read):
    text = "isin,und_px,K,tenor,flag,atm_iv,r,bid\nX1,100,100,1Y,C,20%,5,10.4\n"
    with pytest.raises(cp.InputError, match="not read: 'isin', 'und_px', 'flag', 'atm_iv', 'bid'") as raised:
        read(text)
    mapping = tomllib.loads(str(raised.value)[str(raised.value).index("# A mapping") :])
    assert mapping["columns"] == {"und_px": "spot", "flag": "type", "atm_iv": "vol"}
    assert only(read(text, **mapping)).market == cp.Market(spot=100, vol=0.2, rate=0.05)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ('<?xml version="1.0"?><trade/>', {}, "is XML or HTML, which is not supported"),
        (row(product="European Put"), {}, "type: 'call' contradicts product"),
        (row(product="Down-and-Out"), {}, "barrier: is required"),
        (row(expiry="12/27"), {}, "may be a fraction of a year or part of a date"),
        (row(strike="95/105"), {}, "strike: must be a finite number"),
        (row(expiry=46573), {}, "needs a valuation_date"),
        (row(vol="N/A"), {}, "vol: is required"),
        (row(product=None, fixings=4), {}, "product: is required, since 'fixings' is no field of a vanilla"),
        (row(), {"columns": {"x": "strke"}}, "--map x: 'strke' is not a field; did you mean 'strike'"),
        (row(), {"units": {"vol": "per-day"}}, "--units vol: must be among decimal, percent"),
        (workbook(Book=sheet(vol="=0.1*2")), {}, "vol: cell D2 holds a formula with no stored value"),
        (
            workbook(Book=sheet(dividend_yield="#DIV/0!")),
            {},
            "dividend_yield: cell I2 holds the spreadsheet error #DIV/0!",
        ),
    ],
    ids=range(12),
)
def test_refusals(read, content, options, cause):
    with pytest.raises(cp.InputError, match=cause):
        read(content, **options)


def test_an_error_cell_that_is_not_read_refuses_nothing(read):
    assert only(read(workbook(Book=sheet(Comment="#N/A"), Scratch=[["#REF!"]]), "book.xlsx")).id == "a"


def test_a_market_named_1_in_a_workbook(read):
    book = workbook(Book=sheet(spot=None, market=1), Markets=[["market", "spot"], [(1, "0.00"), 120]])
    assert only(read(book, "book.xlsx")).market.spot == 120
