"""Each bad command gets one rejection that names the cause, and its neighbours go through."""

import json
from random import Random

import numpy as np
import pytest

from lasalle import auction, bulk, buy
from lasalle import records as r
from lasalle.decode import decode_events
from lasalle.encode import encode_commands
from lasalle.gate import Gate
from lasalle.jsontext import parse_commands
from shards import Exchange
from tests.streams import ClassStream, ManagedStream, Stream

GOOD = '{"op": "order", "id": "%s", "symbol": "XYZ", "side": "buy", "qty": 1, "price": "1.00"}'


def order_with(**fields):
    """Values are JSON text. None leaves the field out."""
    base = {name: json.dumps(value) for name, value in json.loads(GOOD % "bad").items()}
    return "{" + ", ".join(f'"{name}": {text}' for name, text in (base | fields).items() if text is not None) + "}"


BAD_COMMANDS = [
    ("5", "bad_message", "must be a JSON object"),
    ("[[]]", "bad_message", "must be a JSON object"),
    ("{}", "bad_message", "op is missing"),
    (order_with(op='"ordr"'), "bad_message", "did you mean order?"),
    (order_with(op='["order"]'), "bad_message", "unknown op"),
    (order_with(prise="1"), "bad_message", "did you mean price?"),
    (order_with(qty=None), "bad_message", "qty is missing"),
    (order_with(id="7"), "bad_message", "id must be"),
    (order_with(id='"' + "x" * 41 + '"'), "bad_message", "id must be"),
    (order_with(id=r'"a\nb"'), "bad_message", r"'a\nb'"),
    (order_with(id=r'"\ud800"'), "bad_message", "id must be"),
    (order_with(firm="[]"), "bad_message", "firm must be"),
    (order_with(side="{}"), "bad_message", "side must be one of buy"),
    (order_with(aon='"yes"'), "bad_message", "aon must be true or false"),
    (order_with(type='"market"'), "bad_message", "takes no price"),
    (order_with(type='"limit"', price="null"), "bad_message", "price is missing"),
    (order_with(type='"silent"', aon="true"), "bad_message", "cannot be aon"),
    (order_with(stop_price="1"), "bad_message", "go together"),
    (order_with(type='"stop_limit"'), "bad_message", "go together"),
    (order_with(type='"stop_limit"', stop_price="1.001"), "bad_price", "stop_price 1.001 is off tick"),
    (order_with(offset="1"), "bad_message", "offset is for"),
    (order_with(type='"primary_peg"', offset="-1"), "bad_price", "offset must be"),
    (order_with(display="5", aon="true"), "bad_message", "never shown"),
    *[(order_with(display=size), "bad_qty", "display must be") for size in ("-1", "false", '"0"')],
    (order_with(stp='"yes"'), "bad_message", "stp must be one of"),
    ('{"op": "replace", "id": "before", "symbol": "XYZ", "stop_price": 1}', "bad_message", "not a sleeping stop"),
    ('{"op": "configure", "root": "XYZ", "set": {"drill_ticks": 1}}', "bad_message", "drill_ticks must be"),
    ('{"op": "configure", "root": "XYZ", "set": {"drill_ticks": [[2, 2], [1, 3]]}}', "bad_message", "rising"),
    (order_with(symbol='"x y"'), "bad_symbol", "symbol must be"),
    *[(order_with(qty=qty), "bad_qty", "qty must be") for qty in ("0", "-1", "1.5", '"1"', "true", "1000000001")],
    *[(order_with(qty=qty), "bad_qty", "qty must be") for qty in ("NaN", "1e999", "9" * 5000, "1e" + "9" * 30)],
    *[(order_with(price=price), "bad_price", "price must be") for price in ("0", "-1", "NaN", '"NaN"', "-Infinity")],
    *[(order_with(price=price), "bad_price", "price must be") for price in ("1e999", "9" * 5000, "true", "[]")],
    (order_with(price="10.00000000000000000001"), "bad_price", "multiple of 0.0001"),
    (order_with(side='"x"', symbol='"?"', qty="0", price="0"), "bad_message", "side"),
    (order_with(symbol='"?"', qty="0", price="0"), "bad_symbol", "symbol"),
    (order_with(qty="0", price="0"), "bad_qty", "qty"),
    ('{"op": "replace", "id": "before", "symbol": "XYZ"}', "bad_message", "at least one"),
    ('{"op": "away", "symbol": "XYZ", "venue": "N", "bid": -1}', "bad_price", "bid must be"),
    ('{"op": "configure", "root": "XYZ", "set": {"stock_tick": 7, "option_tik": 1}}', "bad_message", "option_tick?"),
    ('{"op": "configure", "root": "ABC", "symbol": "XYZ", "set": {}}', "bad_symbol", "not on root"),
    ('{"op": "advance", "ms": -1}', "bad_message", "ms must be"),
    (order_with(tif='"gtt"'), "bad_message", "go together"),
    (order_with(tif='"gtt"', expire_time='"2027-03-19T15:30:00"'), "bad_message", "or a time such as"),
    (order_with(op='"respond"', tif='"ioc"'), "bad_message", "unknown respond field"),
    (order_with(op='"auction"', mechanism='"coa"', contra="{}"), "bad_message", "mechanism must be"),
    (order_with(op='"auction"', mechanism='"pip"', contra="[]"), "bad_message", "contra must be an object"),
    ('{"op": "phase", "root": "XYZ", "phase": "opening"}', "bad_message", "phase must be"),
    ('{"op": "phase", "phase": "open"}', "bad_message", "root is missing"),
    ('{"op": "quote", "quotes": []}', "bad_message", "1 to 1,000"),
    ('{"op": "quote", "quotes": [{"symbol": "XYZ", "bid": 1}]}', "bad_message", "a size is missing"),
    ('{"op": "quote", "quotes": [{"symbol": "XYZ"}, {"symbol": "ABC"}]}', "bad_symbol", "one root"),
    (
        '{"op": "quote", "quotes": [{"symbol": "X", "bid": 1, "ask": 1, "bid_size": 1, "ask_size": 1}]}',
        "bad_price",
        "less",
    ),
    ('{"op": "protect", "root": "XYZ", "volume": 1, "window_ms": 0}', "bad_message", "window_ms must be"),
    ('{"op": "cancel_all", "side": "both"}', "bad_message", "side must be"),
    ('{"op": "risk", "set": {}}', "bad_message", "firm is missing"),
    ('{"op": "risk", "firm": "A", "set": {"price_band": "-1%"}}', "bad_price", "price_band must be"),
    ('{"op": "configure", "root": "XYZ", "set": {"pip_ms": 0}}', "bad_message", "pip_ms must be"),
]


@pytest.mark.parametrize(("text", "reason", "cause"), BAD_COMMANDS, ids=lambda value: value[-30:])
def test_a_bad_command_in_a_batch(exchange, text, reason, cause):
    before, rejected, after = exchange.send(parse_commands(f"[{GOOD % 'before'}, {text}, {GOOD % 'after'}]".encode()))
    assert (before["event"], rejected["event"], after["event"]) == ("accepted", "rejected", "accepted")
    assert (rejected["reason"], rejected["seq"]) == (reason, 2)
    assert cause in rejected["message"]
    assert rejected["message"].isprintable()
    assert exchange.send({"op": "book", "symbol": "XYZ"})[0]["bids"] == [["1.00", 2]]


@pytest.mark.parametrize(
    "text", [b"", b'{"op": ', b"\xff\xfe", b"[" * 100_000, b"{'op': 1}"], ids=lambda text: text[:9]
)
def test_text_that_is_not_json_is_one_rejection(exchange, text):
    [event] = exchange.send(parse_commands(text))
    assert (event["event"], event["reason"], "JSON" in event["message"]) == ("rejected", "bad_message", True)


@pytest.mark.parametrize(
    ("field", "value", "reason", "cause"),
    [
        ("op", 0, "bad_message", "unknown op 0"),
        ("op", r.SENDER, "bad_message", "unknown op 64"),
        ("op", r.QUOTE, "bad_message", "unknown op 65"),
        *[(field, 99, "bad_message", field) for field in ("side", "type", "tif", "capacity", "stp")],
        ("price2", 5, "bad_message", "offset is for"),
        ("flags", 1 << 15, "bad_message", "flags"),
        *[("id", name, "bad_message", "id must be") for name in (b"", b"a\0b", b"\x80", b"1234567\0x", b"a\x7f")],
        *[("root", root, "bad_symbol", "") for root in (b"", b"xyz", b"\xff" * 8, b"A\0B")],
        *[("series", series, "bad_symbol", "") for series in (-2, 5, 270319300045000, 2**63 - 1)],
        *[("qty", qty, "bad_qty", "qty") for qty in (0, -1, 10**9 + 1)],
        *[("price", price, "bad_price", "price") for price in (-1, 2**63 - 1, -(2**63))],
    ],
)
def test_a_bad_record_in_a_batch(exchange, field, value, reason, cause):
    commands = bulk.orders("XYZ", [1, 2, 3], "buy", 1, 10_000)
    commands[field][1] = value
    before, rejected, after = decode_events(exchange.send_records(commands.tobytes()), {1: "A"})
    assert (before["event"], rejected["reason"], after["event"]) == ("accepted", reason, "accepted")
    assert cause in rejected["message"]


@pytest.mark.parametrize(
    ("change", "reason"), [({"symbol": "XYZ"}, "bad_message"), ({"qty": 0}, "bad_qty"), ({"colour": 1}, "bad_message")]
)
def test_a_bad_pair_is_rejected_under_both_its_ids(exchange, change, reason):
    pair = auction("pip", buy("XYZ270319C00045000", 1, id="agency"), 1, id="contra") | change
    assert [(event["id"], event["reason"]) for event in exchange.send(pair)] == [("agency", reason), ("contra", reason)]


def test_a_cut_frame_keeps_its_whole_records(exchange):
    records = bulk.orders("XYZ", [1, 2], "buy", 1, 10_000).tobytes()[:-5]
    accepted, rejected = decode_events(exchange.send_records(records), {1: "A"})
    assert (accepted["id"], rejected["message"]) == ("1", "the frame is cut: its last record has 91 of 96 bytes")


def test_only_listed_symbols_trade(tmp_path):
    (tmp_path / "venue.toml").write_text('symbols = ["AAPL"]')
    events = Exchange(tmp_path / "venue.toml").send([buy("AAPL", 1, 1), buy("MSFT", 1, 1)])
    assert [event.get("message") for event in events] == [None, "symbol MSFT is not listed on this venue"]


@pytest.mark.parametrize("seed", range(8))
def test_damaged_records_never_get_past_the_gate(exchange, seed):
    random = Random(seed)
    stream, gate = [Stream, ClassStream, ManagedStream, ManagedStream][seed % 4](random), Gate()
    for _ in range(300):
        records = bytearray(encode_commands([stream.command() for _ in range(6)] + [{"op": "?"}], None))
        for _ in range(8):
            at = random.randrange(len(records) // r.SIZE) * r.SIZE + random.choice([0, 1, 2, 6, random.randrange(96)])
            records[at] = random.choice([0, 255, random.randrange(8), random.randrange(256)])
        damaged = bytes(records[: random.choice([None, random.randrange(len(records))])])
        checked = gate.check(damaged, True)
        assert gate.check(checked, True) == checked
        decode_events(exchange.send_records(damaged), exchange._firm_names)


def test_bulk_helpers_refuse_what_numpy_would_bend():
    assert bulk.COMMAND.itemsize == bulk.EVENT.itemsize == r.SIZE
    for arguments, cause in [
        (("XYZ", [1], "buy", 1, 10.5), "price"),
        (("XYZ", [1], "buy", 2**32 + 1, 1), "qty"),
        (("XYZ", ["x" * 41], "buy", 1, 1), "id"),
        (("XYZ", [1], "long", 1, 1), "side"),
        ((["XYZ", "?"], [1, 2], "buy", 1, 1), "symbol"),
    ]:
        with pytest.raises(ValueError, match=cause):
            bulk.orders(*arguments)


def test_bulk_records_are_what_json_gives():
    symbols = ["XYZ", "XYZ270319C00045000"]
    array = bulk.orders(symbols, ["a", "b"], np.array([0, 1]), [5, 6], [10_000, 0], type=["limit", "market"], tif="ioc")
    written = [buy(symbols[0], 5, 1, id="a", tif="ioc"), buy(symbols[1], 6, id="b", tif="ioc") | {"side": "sell"}]
    assert array.tobytes() == encode_commands(written, "A")
    changes = [{"op": "replace", "id": "1", "symbol": "XYZ", "leaves": 3, "price": 2}]
    assert bulk.replaces("XYZ", [1], 3, 20_000).tobytes() == encode_commands(changes, "A")
