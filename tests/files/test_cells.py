from datetime import date

import pytest

from lasalle.cells import Ambiguous, Notation, parse_date
from nbbo.times import parse_time


@pytest.mark.parametrize(
    ("sample", "cell", "number"),
    [
        ([], "$1,200.50", "1200.50"),
        ([], "1.200,50", "1200.50"),
        ([], "1'200.5 $", "1200.5"),
        ([], "1,200,300", "1200300"),
        ([], "0,125", "0.125"),
        ([], "$1,200", "1200"),
        ([], "1.200", "1.200"),
        ([], "-$0.50", "-0.50"),
        ([], "($0.50)", "-0.50"),
        ([], "\u22120,5", "-0.5"),
        ([], "1,2,3", "1,2,3"),
        (["10.25"], "1,200", "1200"),
        (["10,25"], "1,200", "1.200"),
        (["10,25"], "1.200", "1200"),
    ],
)
def test_amounts(sample, cell, number):
    assert Notation(sample).decimal(cell) == number


@pytest.mark.parametrize(
    ("sample", "cell", "number"),
    [([], "12.0", 12), ([], "1e+05", 100_000), ([], "1,200", 1200), (["1.5"], "1,000", 1000), (["1,5"], "1.000", 1000)],
)
def test_whole_numbers(sample, cell, number):
    assert Notation(sample).whole(cell, "qty") == number


@pytest.mark.parametrize(("sample", "cell"), [([], "1,000"), (["1.5"], "1.000"), ([], "1.23457E+11")])
def test_a_whole_number_with_two_readings_is_refused(sample, cell):
    with pytest.raises(Ambiguous):
        Notation(sample).whole(cell, "qty")


@pytest.mark.parametrize("cells", [("1,200", "10,25"), ("10,25", "1,200")])
def test_a_comma_is_not_read_both_ways_in_one_file(cells):
    notation = Notation(commas_group=True)
    notation.decimal(cells[0])
    with pytest.raises(Ambiguous):
        notation.decimal(cells[1])


def test_dates():
    texts = ["20270319", "2027/3/19", "3/19/2027", "19/03/2027", "19.03.2027", "19MAR2027", "19-Mar-27"]
    texts += ["March 19, 2027", "2027-03-19T00:00:00Z"]
    assert {parse_date(text, "expiry") for text in texts} == {date(2027, 3, 19)}
    assert parse_date("04.03.2027", "expiry") == date(2027, 3, 4)


@pytest.mark.parametrize(
    "text", ["3/4/2027", "3/19/27", "270319", "46465", "2027-02-30", "0001-01-01", "2027-03-99999999999", ""]
)
def test_a_date_that_is_not_certain_is_refused(text):
    with pytest.raises(ValueError, match="expiry must be a date"):
        parse_date(text, "expiry")


def test_times():
    texts = ["1514903400.25", "1514903400250", "1514903400250000000", "2018-01-02 09:30:00.25"]
    texts += ["2018-01-02T14:30:00.250Z", "2018-01-02 14:30:00.25+00", "2018-01-02 14:30:00,25 UTC"]
    texts += [
        "1.51490340025E+09",
        "20180102-09:30:00.25",
        "2 Jan 2018  9:30:00.25 AM",
        "2018-01-02 03:30:00.25 pm +0100",
    ]
    apart = [("9:30:00.25", "02JAN2018"), ("34200.25", "20180102"), ("93000250", "2018-01-02", "hhmmss")]
    assert {parse_time(*one) for one in [*zip(texts), *apart]} == {1_514_903_400_250_000_000}
    assert [parse_time(text) // 10**9 for text in ("12:00:01 AM", "12:00 PM")] == [1, 43_200]


@pytest.mark.parametrize("text", ["24:00", "9:60", "9:30:60", "13:00 PM", "30:00.3", "1.5149E+18", "1/2/2018 9:30"])
def test_a_time_that_is_not_certain_is_refused(text):
    with pytest.raises(ValueError, match="time must be"):
        parse_time(text)
