"""Command files, as JSON Lines and as CSV."""

import io
import json
import os
from pathlib import Path

import pytest

from lasalle import LaSalleError, buy, sell
from lasalle.commandfiles import read_script
from ops.loadtest.recorded import read_tape
from ops.script import run_here
from shards import Exchange
from tests.files.samples import ORDERS, commands_in
from tests.venues import json_lines, lasalle

CALL, PUT = "XYZ270319C00045000", "XYZ270319P00045000"
LOOSE = [
    '{"Op": "ORDER", "id": "Aa", "symbol": " xyz", "Side": "b", "qty": "1,200", "price": "$1,013.50", "tif": "GTC"}',
    '{"op": "order", "id": "2", "symbol": "xyz", "side": "SELL", "qty": NaN}',
    '{"op": "order", "id": "3", "symbol": "xyz", "side": "SELL", "qty": 1, "price": 1.000000000000000001}',
    '{"op": "order", "id": "4", "symbol": "xyz", "side": "Sell Short", "qty": 5, "price": "10,125"}',
    '[{"op": "order", "id": "5", "symbol": "xyz", "side": "S", "qty": 5, "type": "MKT"}]',
    '{"op": "order", "id": "6", "symbol": "xyz", "side": "BUYY", "qty": 5}',
    '{"op": "order", "id": "7", "symbol": "xyz", "side": "buy", "Side": "sell", "qty": 5}',
]


def run(path):
    events = []
    run_here(Exchange(), read_script(path), events.extend)
    return events


def test_json_is_respelt_and_what_cannot_be_is_rejected_as_written(file):
    path = file("\n".join(["# Symbol, side, qty", *LOOSE]))
    assert commands_in(path)[0] == buy("XYZ", 1200, "1013.50", id="Aa", tif="gtc")
    rejected = {event["line"]: event for event in run(path) if event["event"] == "rejected"}
    reasons = {3: "bad_qty", 4: "bad_price", 5: "bad_price", 7: "bad_message", 8: "bad_message"}
    assert {line: event["reason"] for line, event in rejected.items()} == reasons
    assert rejected[7]["message"].endswith("not 'BUYY'")


def test_the_parts_of_a_command_are_respelt(file):
    legs = [{"Symbol": CALL.lower(), "side": "B", "ratio": "2"}, {"symbol": PUT, "side": "s"}]
    lines = [{"op": "book", "legs": legs}, {"op": "configure", "root": "xyz", "set": {"Net Tick": "$0.05"}}]
    assert commands_in(file("\n".join(map(json.dumps, lines)))) == [
        {"op": "book", "legs": [{"symbol": CALL, "side": "buy", "ratio": 2}, {"symbol": PUT, "side": "sell"}]},
        {"op": "configure", "root": "XYZ", "set": {"net_tick": "0.05"}},
    ]


def test_the_venue_itself_stays_strict():
    assert [event["event"] for event in Exchange().send(json.loads(LOOSE[0]))] == ["rejected"]


def test_shards_give_the_same_events(file):
    path = file("\n".join(LOOSE))
    assert json_lines(lasalle("run", path, "--shards", 2).stdout) == run(path)


def test_a_brokers_table_needs_no_op_or_id(file, caplog):
    rows = ["Ticker,Action,Quantity,Order Type,Limit Price,Note", 'na,BUY,"1,200",LMT,$13.50,mine', "NA,ss,5,MKT,NA,"]
    assert commands_in(file("\n".join(rows))) == [
        buy("NA", 1200, "13.50", id="1", type="limit"),
        sell("NA", 5, id="2", type="market") | {"side": "sell_short"},
    ]
    assert "line 1: these columns are not used: 'Note'" in caplog.text


def test_a_table_holds_any_command(file):
    rows = [
        "op,id,symbol,legs,side,qty,price,post_only,root,set,ms",
        f"New,a,,buy 1 {CALL}; sell 1 {PUT},buy,1,(0.50),N,,,",
        'configure,,,,,,,,xyz,"{""coa"": true}",',
        "advance,,,,,,,,,,100",
        f"cancel,a,{CALL}",
    ]
    legs = [{"symbol": CALL, "side": "buy", "ratio": 1}, {"symbol": PUT, "side": "sell", "ratio": 1}]
    assert commands_in(file("\n".join(rows))) == [
        {"op": "order", "id": "a", "legs": legs, "side": "buy", "qty": 1, "price": "-0.50", "post_only": False},
        {"op": "configure", "root": "XYZ", "set": {"coa": True}},
        {"op": "advance", "ms": 100},
        {"op": "cancel", "id": "a", "symbol": CALL},
    ]


def test_a_bad_row_is_rejected_with_its_line_and_the_rest_go_on(file):
    events = run(file("Orders\n\nsymbol,side,qty,price\nXYZ,buy,1.5,1\nXYZ,buy,1,NA\nXYZ,buy,1,1\n"))
    assert [(event.get("line"), event.get("reason")) for event in events] == [
        (4, "bad_qty"),
        (5, "bad_price"),
        (None,) * 2,
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("symbol,side,qty,prce\nXYZ,buy,1,2", "line 1: .*'prce', did you mean price"),
        ("symbol,side,qty,Preis\nXYZ,buy,1,2", "line 1: .*all would be market orders.*'Preis'"),
        ("symbol,side,qtty\nXYZ,buy,1", "line 1 lacks qty .*did you mean qty"),
        ("symbol,side,qty,price,Strike\nXYZ,buy,1,2,45", "line 1: .*OSI symbol"),
        ("XYZ,buy,1,2", "no header with the columns symbol, side, qty"),
        ("symbol,side,qty,price\nXYZ,buy,1", "line 2: the row has 3 cells"),
        ("symbol,side,qty,price\nXYZ,buy,1,200,", "line 2: the row has 5 cells"),
        ("legs,side,qty\nXYZ,buy,1", "line 2: each of legs must be like"),
        ("op,root,set\nconfigure,XYZ,{", "line 2: set is not JSON"),
        ("publisher_id,action,side,price,size,sequence\n2,A,B,1,1,1", "lasalle replay"),
        ("\n[\n{}\n]", "line 2: .*one command a line"),
    ],
)
def test_a_bad_file_names_line_and_cause(file, content, cause):
    with pytest.raises(LaSalleError, match=cause):
        commands_in(file(content))


def test_all_above_an_error_is_done(file):
    events = []
    with pytest.raises(LaSalleError, match="line 3: the comma in '1,250' may mark"):
        run_here(Exchange(), read_script(file("symbol;side;qty;price\nA;b;1;1\nA;b;1;1,250\nA;b;1;1")), events.extend)
    assert [event["id"] for event in events] == ["1"]


def test_a_table_on_standard_input_is_read_a_row_at_a_time(monkeypatch):
    reading, writing = os.pipe()
    with open(reading, "rb") as source, open(writing, "wb", buffering=0) as sink:
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(source))
        sink.write(b"symbol,side,qty\n")
        chunks = read_script(Path("-"))
        for number in (2, 3):
            sink.write(b"xyz,b,1\n")
            assert [line.number for line in next(chunks)] == [number]


def test_a_load_test_plays_a_table_as_it_does_json(file):
    table = file(ORDERS.replace("op,", "action,", 1))
    lines = file("\n".join(map(json.dumps, commands_in(table))), "lines")
    tapes = [read_tape(path, 0, 1, True).commands for path in (table, lines)]
    assert tapes[0].size == tapes[1].size == 5
    assert tapes[0].frame(0, 5) == tapes[1].frame(0, 5)
