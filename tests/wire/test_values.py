from datetime import date
from decimal import Decimal
from random import Random

import numpy as np
import pytest

from lasalle import format_price, option_symbol, parse_price
from lasalle.symbols import format_symbol, parse_symbol
from lasalle.table import Table


@pytest.mark.parametrize(
    ("written", "units"),
    [
        *[("17.77", 177_700), (17.77, 177_700), (17, 170_000), (Decimal("17.770000"), 177_700), (".5", 5000)],
        *[(0.0001, 1), ("1e2", 1_000_000), ("-1.10", -11_000), ("10000000", 10**11), (np.int64(3), 30_000)],
        (np.float64(17.77), 177_700),
    ],
)
def test_a_price_is_the_decimal_that_was_written(written, units):
    assert parse_price(written) == units


@pytest.mark.parametrize(
    "written",
    [
        *["", ".", "abc", "1,5", "1_0", "NaN", "sNaN", "inf", "1e999999999999999999999", "1e-999999", "\u0661\u0660"],
        *["0.00001", "10000000.01", "1." + "0" * 40 + "1", float("nan"), 0.1 + 0.2, 10**400, True, None, [1]],
    ],
    ids=lambda written: ascii(written)[:20],
)
def test_anything_else_is_no_price(written):
    with pytest.raises(ValueError, match=r"^price must"):
        parse_price(written)


def test_prices_round_trip():
    assert [format_price(units) for units in (0, 1, 50, -11_000, 135_000)] == [
        "0.00",
        "0.0001",
        "0.005",
        "-1.10",
        "13.50",
    ]
    random = Random(1)
    for units in [random.randrange(-(10**11), 10**11) for _ in range(2000)]:
        assert parse_price(format_price(units)) == parse_price(float(format_price(units))) == units


@pytest.mark.parametrize("symbol", ["A", "BRK.B", "ABCDEFGH", "XYZ270319C00045000", "ABCDE1000229P99999999"])
def test_symbols_round_trip(symbol):
    assert format_symbol(*parse_symbol(symbol)) == symbol


def test_a_padded_option_is_the_compact_one():
    assert parse_symbol("XYZ   270319C00045000") == parse_symbol("XYZ270319C00045000")


@pytest.mark.parametrize(
    "symbol",
    [
        "",
        "xyz",
        "A B",
        "XYZ\n",
        "ABCDEFGHI",
        ".A",
        "A.",
        "XYZ270230C00045000",
        "XYZ270319X00045000",
        "XYZ270319C00000000",
        5,
    ],
)
def test_bad_symbols(symbol):
    with pytest.raises(ValueError, match=r"^symbol"):
        parse_symbol(symbol)


def test_option_symbol():
    assert option_symbol("XYZ", "2027-03-19", "call", 45) == "XYZ270319C00045000"
    assert option_symbol("F", date(2027, 1, 5), "P", "7.5") == "F270105P00007500"
    with pytest.raises(ValueError, match="strike"):
        option_symbol("F", "2027-01-05", "put", "7.0001")


def test_a_table_acts_as_a_dict():
    random, table, plain = Random(2), Table(), {}
    keys = [0, *(random.getrandbits(62) for _ in range(300)), *(number << 48 for number in range(300))]
    for step in range(5000):
        key = random.choice(keys)
        plain[key] = random.choice([None, str(step)])
        table.put(key, plain[key])
    assert [table.get(key) for key in keys] == [plain.get(key) for key in keys]
