"""Readers of users' files, on small files of our own."""

import bz2
import gzip
import io
import lzma
import zipfile
from dataclasses import astuple

import numpy as np
import pytest

from lasalle import LaSalleError
from lasalle.config import load_config
from nbbo.times import parse_time
from ops import bench
from ops.consolidate import consolidate
from ops.replay.player import replay

PLAIN = """time,symbol,venue,bid,bid_size,ask,ask_size
09:30:00,XYZ,N,10.00,100,10.10,1200
09:30:01,XYZ,Q,10.00,300,,
09:30:02,XYZ,P,9.99,900,10.11,900
09:30:03,XYZ,N,,,,
"""
CONSOLIDATED = [
    "34200000000000,XYZ,10.00,100,10.10,1200\n",
    "34201000000000,XYZ,10.00,300,10.10,1200\n",
    "34203000000000,XYZ,10.00,300,10.11,900\n",
]


@pytest.fixture
def file(tmp_path):
    def write(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def zipped(data):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as writer:
        writer.writestr("quotes.csv", data)
    return archive.getvalue()


VARIANTS = {
    "plain": PLAIN,
    **{
        name: pack(PLAIN.encode())
        for name, pack in [("gz", gzip.compress), ("xz", lzma.compress), ("bz2", bz2.compress)]
    },
    "zip": zipped(PLAIN),
    **{encoding: PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")},
    "old mac": PLAIN.replace("\n", "\r"),
    "titled": ("Quotes für XYZ\n\n" + PLAIN.replace("\n", "\r\n\r\n")).encode("cp1252"),
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t").lower(),
    "spaced": PLAIN.replace(",", " , ").replace("10.", "$10.").replace("1200", '"1,200"'),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_quote_files_as_people_save_them(file, name):
    assert list(consolidate(file(VARIANTS[name]), every_row=False)) == CONSOLIDATED


def test_taq_has_lots_conditions_and_no_quotes_overnight(file):
    rows = [
        "DATE,TIME_M,EX,SYM_ROOT,SYM_SUFFIX,BID,BIDSIZ,OFR,OFRSIZ,QU_COND",
        "20180102,9:30:00.5,N,BRK,B,10,1,11,2,R",
        "20180102,19:30:00,Q,BRK,B,9,1,0,0,R",
        "20180102,19:31:00,N,BRK,B,10,1,11,2,C",
        "20180103,4:00:00,P,BRK,B,8,1,12,1,R",
    ]
    lines = list(consolidate(file("\n".join(rows)), every_row=True))
    assert lines[0] == "1514903400500000000,BRK.B,10.00,100,11.00,200\n"
    assert [line.split(",", 2)[2] for line in lines[1:]] == [
        "10.00,100,11.00,200\n",
        "9.00,100,,\n",
        "8.00,100,12.00,100\n",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("9.99", "9.9x"), "line 4: bid must be"),
        (PLAIN.replace("9.99", "9,99"), "line 4: the row has 8 cells"),
        (PLAIN.replace("09:30:01", "1/2/2018 9:30"), "line 3: time must be"),
        (PLAIN.replace(",", ";").replace("1200", "1,200"), "line 2: the comma in '1,200' may mark"),
        (PLAIN.replace(",", ";").replace("1200", "1.000"), "line 2: the point in ask_size '1.000' may mark"),
        (PLAIN.replace("venue", "place"), "no header with the columns"),
        (gzip.compress(PLAIN.encode())[:-20], "cannot read"),
        ("", "no header"),
    ],
)
def test_a_bad_quote_file_names_line_and_cause(file, content, cause):
    with pytest.raises(LaSalleError, match=cause):
        list(consolidate(file(content), every_row=False))


@pytest.mark.parametrize(
    "text",
    ["1514903400.25", "1514903400250", "1514903400250000000", "2018-01-02 09:30:00.25", "2018-01-02T14:30:00.250Z"],
)
def test_times(text):
    assert parse_time(text) == 1_514_903_400_250_000_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[setings]", "did you mean settings"),
        ("[roots.XYZ]\nstock_tik = 1", r"in \[roots.XYZ\].*did you mean stock_tick"),
        ("symbols = 'AAPL'", "must be a list"),
        ("roots = 5", "a table for each"),
        ("x = ", "line 1|end of document"),
    ],
)
def test_a_bad_configuration_names_the_cause(file, content, cause):
    with pytest.raises(LaSalleError, match=cause):
        load_config(file(content))


def test_lobster_orders_from_before_the_file_take_their_place_by_id(file):
    messages = ["1.0,1,20,10,100000,1", "1.1,4,10,4,100000,1", "1.2,2,20,3,100000,1", "1.3,3,10,2,100000,1"]
    messages += ["1.4,5,0,9,100050,1", "1.5,1,21,5,100000,1", "1.6,4,21,5,100000,1"]
    tops = [f"9999999999,0,100000,{size}" for size in (16, 12, 9, 7, 7, 12, 99)]
    flow = file("\n".join(messages))
    assert astuple(replay(flow, file("\n".join(tops), "book"))) == (2, 1, 7, 6)
    with pytest.raises(LaSalleError, match="must be a pair"):
        replay(flow, file("\n".join(tops[1:]), "book"))
    with pytest.raises(LaSalleError, match="line 2: size must be"):
        replay(file("time,type,id,size,price,side\nn/a,1,20,x,100000,1"), None)


def test_databento_modifies_clears_and_fixed_point_prices(file):
    rows = ["action,side,price,size,order_id,sequence", "A,B,5500000000,10,1,1", "A,A,6.5,7,2,1", "T,B,6.5,3,0,2"]
    rows += ["F,A,6.5,3,2,2", "C,A,6.5,3,2,2", "M,B,5.6,4,1,3", "R,N,,0,0,4"]
    book = ["sequence,bid_px_00,bid_sz_00,ask_px_00,ask_sz_00", "1,5.5,10,,0", "1,5.5,10,6.5,7", "2,5.5,10,6.5,4"]
    book += ["3,5.6,4,6.5,4", "4,,0,,0"]
    assert astuple(replay(file("\n".join(rows)), file("\n".join(book), "book"))) == (0, 0, 4, 4)


def test_a_file_that_is_no_workload_is_refused(file):
    with pytest.raises(LaSalleError, match="not a benchmark workload"):
        bench.read_workload(file(PLAIN))
    with pytest.raises(LaSalleError, match="record 1"):
        bench.read_workload(file(bytes(16) + np.zeros(1, bench.MESSAGE).tobytes()))


@pytest.mark.parametrize(
    "content",
    [
        "XYZ270319C00045000\nxyz   270319p00007500\n",
        "The chain\nbid,contractSymbol\n1,XYZ270319C00045000\n2,XYZ270319P00007500",
        "Strike;Type;Symbol;Expiration\n45;Call;XYZ;2027-03-19\n7,5;P;xyz;20270319",
    ],
)
def test_a_chain_file_lists_its_series_and_their_stock(file, content):
    file(content, "chain.csv")
    listed = load_config(file('symbols = ["AAPL"]\nchains = ["chain.csv"]')).listed
    assert listed == ["AAPL", "XYZ", "XYZ270319C00045000", "XYZ270319P00007500"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("XYZ271319C00045000\nXYZ270319C00045000", "line 1: symbol .* no date"),
        ("root,expiry,right,strike\nXYZ,3/4/2027,C,45", "line 2: expiry must be"),
        ("a,b\n1,2", "lists no series"),
    ],
)
def test_a_bad_chain_file_names_line_and_cause(file, content, cause):
    file(content, "chain.csv")
    with pytest.raises(LaSalleError, match=cause):
        load_config(file('chains = ["chain.csv"]'))
