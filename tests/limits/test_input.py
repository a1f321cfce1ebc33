"""One command, one frame, one line of a file: the largest is taken, and one more is refused."""

import gzip
import json

import pytest

from lasalle import LaSalleError, away, buy
from lasalle import records as r
from lasalle.commandfiles import read_script
from lasalle.config import load_config
from lasalle.frames import MAX_FRAME_SIZE, unpack_commands
from lasalle.jsontext import MAX_COMMANDS, parse_commands
from lasalle.session import Session
from lasalle.spreads import leg
from lasalle.terms import MAX_QUOTES
from lasalle.textfiles import MAX_LINE_SIZE
from lasalle.tomlfiles import MAX_TOML_SIZE
from tests.limits.caps import capped
from tests.limits.market import assert_refused, assert_trades, call, kinds

DEEPEST = 500  # That every Python's parser reads.


def quotes(count):
    return {"op": "quote", "quotes": [{"symbol": call(number), "bid": 1, "bid_size": 1} for number in range(count)]}


def configure(**settings):
    return {"op": "configure", "root": "ABC", "set": settings}


FIELDS = {
    "price": (lambda most: buy("ABC", 1, most), 10_000_000, "bad_price", "at most 10,000,000"),
    "qty": (lambda most: buy("ABC", most, 1), r.MAX_QTY, "bad_qty", "1,000,000,000"),
    "id": (lambda most: buy("ABC", 1, 1, id="x" * most), 40, "bad_message", "1 to 40"),
    "firm": (lambda most: buy("ABC", 1, 1, firm="x" * most), 40, "bad_message", "1 to 40"),
    "symbol": (lambda most: buy("A" * most, 1, 1), 8, "bad_symbol", "up to 8"),
    "option root": (lambda most: buy("A" * most + "270319C00045000", 1, 1), 6, "bad_symbol", "symbol must be"),
    "venue": (lambda most: away("ABC", "x" * most, 1, 2), 16, "bad_message", "1 to 16"),
    "legs": (lambda most: buy([leg(call(at)) for at in range(most)], 1, 1), 12, "bad_message", "2 to 12"),
    "ratio": (lambda most: buy([leg(call(0), "buy", most), leg(call(1), "sell", 99)], 1, 1), 100, "bad_ratio", "100"),
    "shares": (lambda most: buy([leg("XYZ", "buy", most), leg(call(0))], 1, 1), 10_000, "bad_ratio", "10,000"),
    "units": (lambda most: buy([leg("XYZ", "buy", 100), leg(call(0))], most, 1), 10**7, "bad_qty", "10,000,000"),
    "quotes": (quotes, MAX_QUOTES, "limit", "1 to 1,000"),
    "timer": (lambda most: configure(pip_ms=most), 86_400_000, "bad_message", "86,400,000"),
    "bands": (lambda most: configure(drill_ticks=[[at, 2] for at in range(most)]), 100, "bad_message", "100 bands"),
    "advance": (lambda most: {"op": "advance", "ms": most}, 10**9, "bad_message", "1,000,000,000"),
    "expiry": (lambda most: buy("ABC", 1, 1, tif="gtt", expire_time=most), r.MAX_TIME, "bad_message", "expire_time"),
}


@pytest.mark.parametrize("name", FIELDS)
@capped
def test_a_field(exchange, name):
    command, most, reason, cause = FIELDS[name]
    assert_refused(exchange.send(command(most + 1)), cause, reason)
    assert "rejected" not in kinds(exchange.send(command(most)))
    assert_trades(exchange.send)


@capped
def test_a_frame_full_of_the_shortest_bad_commands_is_one_rejection(exchange):
    frame = b"[" + b"1," * (MAX_FRAME_SIZE // 2 - 2) + b"1]"
    [event] = exchange.send(parse_commands(frame))
    assert_refused([event], "the limit is 250,000: split it")
    assert len(unpack_commands(frame, "A")) == 2 * r.SIZE


def test_the_longest_array():
    counts = MAX_COMMANDS, MAX_COMMANDS + 1
    assert [len(parse_commands(json.dumps([1] * count).encode())) for count in counts] == [MAX_COMMANDS, 1]


@capped
def test_nesting(exchange):
    def between_orders(depth):
        order = json.dumps(buy("XYZ", 1, 1, tif="ioc"))
        return parse_commands(f"[{order}, {'[' * (depth - 1)}{']' * (depth - 1)}, {order}]".encode())

    assert kinds(exchange.send(between_orders(DEEPEST))) == ["accepted", "canceled", "rejected", "accepted", "canceled"]
    assert_refused(exchange.send(between_orders(MAX_FRAME_SIZE // 3)), "nested too deeply", "bad_message")


@pytest.mark.parametrize(
    ("binary", "command", "count"),
    [(True, quotes(MAX_QUOTES), 180), (False, quotes(1) | {"id": "x" * 9000}, 2000)],
    ids=["binary", "json"],
)
@capped
def test_a_client_splits_what_would_not_fit_in_a_frame(binary, command, count):
    session = Session("A", 1, binary)
    session.submit([command] * count)
    session.welcomed = True
    frames = list(iter(session.next_frame, None))
    assert max(map(len, frames)) <= MAX_FRAME_SIZE < sum(map(len, frames))
    numbered = [op for frame in frames for op in unpack_commands(frame, "A")[:: r.SIZE] if op < r.EXTENSION]
    assert len(numbered) == session.last == count


@capped
def test_a_small_file_that_unpacks_to_more_than_memory_holds(tmp_path):
    path = tmp_path / "large.gz"
    path.write_bytes(gzip.compress(b"x" * (MAX_LINE_SIZE // 4)) * 1000)
    with pytest.raises(LaSalleError, match="line 1: the line is longer than 16 MiB"):
        list(read_script(path))
    path.write_bytes(gzip.compress((b"#" * 1023 + b"\n") * (MAX_TOML_SIZE // 4096)) * 1000)
    with pytest.raises(LaSalleError, match="larger than 16 MiB"):
        load_config(path)


@capped
def test_a_cell(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text(f"symbol,side,qty,price\nXYZ,buy,1,1\nXYZ,buy,1,{'1' * 200_000}\n")
    with pytest.raises(LaSalleError, match=r"line 3: field larger than field limit \(131072\)"):
        list(read_script(path))
