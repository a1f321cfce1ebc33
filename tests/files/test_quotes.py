import pytest
from typer.testing import CliRunner

from lasalle import LaSalleError
from lasalle import records as r
from lasalle.gate import Gate
from nbbo.player import Player
from ops.cli import app
from ops.consolidate import consolidate
from tests.files.samples import DAILY_TAQ, QUOTES

CONSOLIDATED = [
    "34200000000000,XYZ,10.00,100,10.10,1200",
    "34201000000000,XYZ,10.00,300,10.10,1200",
    "34203000000000,XYZ,10.00,300,10.11,900",
]
PIPED = DAILY_TAQ.replace(",", "|")
OWN = "When,Best Bid,Best Ask,Lots Bid,Lots Ask\n52200000,10,11,1,2\n"
MAPPING = "time=When, bid=best bid, ask=Best Ask, bid_size=Lots Bid, ask_size=Lots Ask, symbol:xyz, venue:N"


def nbbo(path, columns="", every_row=False):
    return [line.strip() for line in consolidate(path, every_row, columns=columns)]


def test_plain(file):
    assert nbbo(file(QUOTES)) == CONSOLIDATED
    assert nbbo(file(QUOTES.replace(",,,,", ",NA,NA,NULL,NULL"))) == CONSOLIDATED
    assert nbbo(file(QUOTES.replace("09:30:00", '"34,200"'))) == CONSOLIDATED
    assert nbbo(file(QUOTES.replace("\n", ",7\n").replace("size,7", "size,"))) == CONSOLIDATED  # An index, last.


def test_wrds_has_lots_conditions_and_no_quotes_overnight(file):
    rows = [
        "DATE,TIME_M,EX,SYM_ROOT,SYM_SUFFIX,BID,BIDSIZ,OFR,OFRSIZ,QU_COND",
        "20180102,9:30:00.5,N,BRK,B,10,1,11,2,R",
        "20180102,19:30:00,Q,BRK,B,9,1,0,0,R",
        "20180102,19:31:00,N,BRK,B,10,1,11,2,C",
        "20180103,14400,P,BRK,B,8,1,12,1,R",
        "20251103,4:00:00,P,NA,NA,8,40,12,80,R",
    ]
    lines = nbbo(file("\n".join(rows)), every_row=True)
    assert lines[0].startswith("1514903400500000000,")
    assert [line.split(",", 1)[1] for line in lines] == [
        "BRK.B,10.00,100,11.00,200",
        "BRK.B,10.00,100,11.00,200",
        "BRK.B,9.00,100,,",
        "BRK.B,8.00,100,12.00,100",
        "NA,8.00,40,12.00,80",
    ]


@pytest.mark.parametrize("trailer", ["END|20180102|3||||||\n", "END|20180102|3", ""])
def test_daily_taq(file, caplog, trailer):
    assert nbbo(file(PIPED + trailer)) == [
        "34200000000001,BRK.B,1200.50,100,1201.125,2000",
        "34201500000000,BRK.B,1200.75,300,1201.125,2000",
        "57600000000000,BRK.B,1200.75,300,,",
    ]
    assert caplog.messages == []


def test_the_trailer_ends_a_day_and_counts_its_rows(file, caplog):
    lines = nbbo(file(PIPED + "END|20180102|4\n" + PIPED))
    assert lines[3:] == lines[:3]
    assert "line 5: the trailer counts 4 rows, but there were 3" in caplog.text


def test_the_trailer_is_not_confused_with_the_stock_end(file):
    rows = [line.split("|") for line in (PIPED.replace("BRK B", "END") + "END|20180102|3").splitlines()]
    assert len(nbbo(file("\n".join("|".join(row[2::-1] + row[3:]) for row in rows)))) == 3


def test_daily_taq_gives_shares_since_november_2025(file):
    recent = PIPED + "END|20251103|3\n"
    assert nbbo(file(recent, "SPLITS_US_ALL_BBO_B_20251103"))[0].endswith(",1,1201.125,20")
    assert nbbo(file(recent), "lot:1")[0].endswith(",1,1201.125,20")
    with pytest.raises(LaSalleError, match=r"line 5: .* --columns lot:1"):
        nbbo(file(recent))


@pytest.mark.parametrize(
    "rows",
    [
        "2018-01-02T14:30:00.000000001Z,,2,0.010000000,,5,0,XYZ\n2018-01-02T14:30:01Z,,5,,700000.000000000,0,7,XYZ",
        "1514903400000000001,0,2,10000000,9223372036854775807,5,0,XYZ\n1514903401000000000,0,5,0,700000000000000,0,7,XYZ",
        "1514903400000000001,,2,0.01,,5,0,XYZ\n1514903401000000000,,5,,700000,0,7,XYZ",
    ],
    ids=["pretty", "fixed point", "by way of a spreadsheet"],
)
def test_databento(file, rows):
    header = "ts_recv,ts_event,publisher_id,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol\n"
    assert nbbo(file(header + rows)) == [
        "1514903400000000001,XYZ,0.01,5,,",
        "1514903401000000000,XYZ,0.01,5,700000.00,7",
    ]


def test_any_other_layout_can_be_mapped(file):
    mapped = nbbo(file(OWN), MAPPING + ", lot:100, unit:ms, date:2018-01-02, zone:UTC")
    assert mapped == ["1514903400000000000,XYZ,10.00,100,11.00,200"]
    assert nbbo(file(QUOTES.replace("venue", "place")), "venue=place") == CONSOLIDATED
    headless = file(QUOTES.split("\n", 1)[1])
    assert nbbo(headless, "time=1,symbol=2,venue=3,bid=4,bid_size=5,ask=6,ask_size=7") == CONSOLIDATED


def test_sizes_under_an_unknown_name_are_not_dropped_in_silence(file, caplog):
    assert nbbo(file(QUOTES.replace("bid_size", "wanted")))[0] == "34200000000000,XYZ,10.00,0,10.10,1200"
    assert "those sizes are 0" in caplog.text


def test_the_flag_reaches_the_command_and_the_player(file):
    path, columns = file(OWN), MAPPING + ",unit:ms"
    printed = CliRunner().invoke(app, ["nbbo", str(path), "--columns", columns]).stdout
    assert printed.splitlines()[1:] == ["52200000000000,XYZ,10.00,1,11.00,2"]
    assert Player(path, 0, 1, 0, Gate(None), columns).due(0)[r.SIZE] == r.AWAY
    refused = CliRunner().invoke(app, ["nbbo", str(path), "--columns", "bid_sise=x"])
    assert (refused.exit_code, "did you mean bid_size?" in refused.output) == (2, True)


@pytest.mark.parametrize(
    ("content", "columns", "cause"),
    [
        (QUOTES.replace("9.99", "9.9x"), "", "line 4: bid must be"),
        (QUOTES.replace("9.99", "9,99"), "", "line 4: the row has 8 cells"),
        (QUOTES.replace("300", "1,300"), "", "line 3: the row has 8 cells"),
        (QUOTES.replace(",900\n", "\n"), "", "line 4: the row has 6 cells"),
        (QUOTES.replace("09:30:01", "1/2/2018 9:30"), "", "line 3: time must be.*either number may be the month"),
        (QUOTES.replace("09:30:00", "2018-01-02 9:30"), "", "line 3: time '09:30:01' has no date"),
        (QUOTES.replace(",", ";").replace("1200", "1.000"), "", "line 2: the point in ask_size '1.000' may mark"),
        ("time;symbol;venue;bid;ask\n1;XYZ;N;1,200;2", "", "line 2: the comma in '1,200' may mark"),
        (QUOTES.replace("XYZ,Q", "Xß,Q"), "", "line 3: symbol must be"),
        ('time,symbol,venue,bid,ask,note\n1,A,N,1,2,"open\n2,A,N,1,3,\n', "", "line 2: a quotation mark is opened"),
        (QUOTES.replace("venue", "veneu"), "", "no header with the columns .*line 1 lacks venue .*did you mean venue"),
        (QUOTES.replace("bid_size", "bid_sise"), "", "line 1: .*'bid_sise', did you mean bid_size"),
        (QUOTES.replace("bid_size", "Bid"), "", "line 1: two columns are called 'bid'"),
        (QUOTES, "bid_size=shares", "line 1 lacks bid_size"),
        (DAILY_TAQ.replace(",C,", ",Regular,"), "", "line 4: condition must be"),
        (QUOTES, "unit:minutes", "unknown unit"),
        (OWN, MAPPING, "line 2: time '52200000' may be in one of several units"),
        ("1,A,N,1,2\n2,A,N,1,2\n3,A,N,1,200,2", "time=1,symbol=2,venue=3,bid=4,ask=5", "line 3: the row has 6 cells"),
        ("", "", "no header"),
    ],
    ids=lambda value: "" if "\n" in value else None,
)
def test_a_bad_file_names_line_and_cause(file, content, columns, cause):
    with pytest.raises(LaSalleError, match=cause):
        nbbo(file(content), columns)
