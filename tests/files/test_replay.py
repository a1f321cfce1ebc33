from dataclasses import astuple
from pathlib import Path

import pytest

from lasalle import LaSalleError
from ops.replay.databento import read_databento
from ops.replay.lobster import read_lobster
from ops.replay.player import replay
from tests.files.samples import LOBSTER, MBO

MESSAGES = "1.0,1,20,10,100000,1\n1.1,4,10,4,100000,1\n1.2,2,20,3,100000,1\n1.3,3,10,2,100000,1\n"
MESSAGES += "1.4,5,0,9,100050,1\n1.5,1,21,5,100000,1\n1.6,4,21,5,100000,1"
SIZES = (16, 12, 9, 7, 7, 12, 99)
TOPS = [f"9999999999,0,100000,{size}" for size in SIZES]


def test_lobster_orders_from_before_the_file_take_their_place_by_id(file):
    assert astuple(replay(file(MESSAGES), file("\n".join(TOPS), "book"))) == (2, 1, 7, 6)


def test_a_lobster_book_goes_by_its_header_and_must_be_of_the_pair(file):
    def steps(*tops):
        return list(read_lobster(file(MESSAGES), file("\n".join(tops), "book"), None))

    assert steps("Bid Size 1,Bid Price 1,Ask Size 1,Ask Price 1", *[f"{n},100000,0,0" for n in SIZES]) == steps(*TOPS)
    for tops in (TOPS[1:], TOPS * 2):
        with pytest.raises(LaSalleError, match="must be a pair"):
            steps(*tops)


def test_databento_modifies_clears_and_fixed_point_prices(file):
    rows = ["action,side,price,size,order_id,sequence", "A,B,5500000000,10,1,1", "A,A,6.5,7,2,1", "T,B,6.5,3,0,2"]
    rows += ["F,A,6.5,3,2,2", "C,A,6.5,3,2,2", "M,B,5.6,4,1,3", "R,N,,0,0,4"]
    book = ["sequence,bid_px_00,bid_sz_00,ask_px_00,ask_sz_00", "1,5.5,10,,0", "1,5.5,10,6.5,7", "2,5.5,10,6.5,4"]
    book += ["3,5.6,4,6.5,4", "4,,0,,0"]
    assert astuple(replay(file("\n".join(rows)), file("\n".join(book), "book"))) == (0, 0, 4, 4)


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (read_lobster, "time,type,id,size,price,side\nn/a,1,20,x,100000,1", "line 2: size must be"),
        (read_lobster, LOBSTER.replace("1200", "0"), "line 1: size must be from 1"),
        (read_lobster, LOBSTER.replace("100100", "10.01"), "line 2: price must be a whole number"),
        (read_lobster, LOBSTER + "1,1,1", "line 5: a LOBSTER message has"),
        (read_lobster, "time,type,ref,price,size,side\n" + LOBSTER, "line 1 lacks order id"),
        (read_lobster, "Nothing", "neither LOBSTER messages nor Databento"),
        (read_databento, MBO.replace("7,2,", "7,1.23457E+11,"), "line 3: order_id .* lost digits"),
        (read_databento, MBO.replace("5.50", "9223372036854775807"), "line 2: price must be above zero"),
        (read_databento, MBO.replace("order_id", "oder_id"), "line 1 lacks order_id"),
    ],
)
def test_a_bad_record_names_line_and_cause(file, read, content, cause):
    with pytest.raises(LaSalleError, match=cause):
        list(read(file(content), None, None))


def test_a_pipe_is_refused_since_it_cannot_be_read_twice():
    with pytest.raises(LaSalleError, match="must be a file"):
        replay(Path("-"), None)
