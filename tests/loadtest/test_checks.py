"""The checks, on the events of a real engine: they pass when those are whole, and fail when one is tampered with."""

from dataclasses import replace
from functools import cache

import numpy as np
import orjson
import pytest

from lasalle import bulk
from lasalle import records as r
from lasalle.decode import decode_events
from lasalle.frames import COMMANDS_START
from ops.loadtest.drawn import draw_tape
from ops.loadtest.ledger import Answers, Trades
from ops.loadtest.profile import BUILT_IN
from ops.loadtest.sightings import Spotter
from ops.loadtest.tape import id_of, keys_of
from shards import Exchange

CLIENTS = 16  # The more there are, the shorter is the lap of each.


@cache
def tape_of(name, binary=True, seed=1):
    return draw_tape(replace(BUILT_IN[name], roots=4, resting=3200, seed=seed), 0, CLIENTS, binary)


def frames(reel, first=0, end=None):
    end = reel.size if end is None else end
    while first < end:
        frame, count = reel.frame(first, min(100, end - first))
        yield frame
        first += count


def play(exchange, tape, first, end):
    """Returns the events. Quotes are sent in step, and the clock moves, so that auctions end."""
    events = []
    for at in range(first, end, 100):
        until = min(end, at + 100)
        quotes = frames(tape.quotes, tape.quotes_due(at), tape.quotes_due(until))
        records = b"".join(frame[len(COMMANDS_START) :] for frame in [*quotes, *frames(tape.commands, at, until)])
        events.append(exchange.send_records(records + r.signal(r.ADVANCE, qty=50)))
    return b"".join(events)


@cache
def played(name):
    """Two and a half laps."""
    exchange, tape = Exchange(), tape_of(name)
    trades, sent = Trades(), tape.commands.size * 5 // 2
    for frame in frames(tape.standing):
        trades.add(Spotter({}).in_records(exchange.send_records(frame[len(COMMANDS_START) :])).fills)
    assert trades.is_balanced()
    return tape, sent, play(exchange, tape, 0, sent)


def verdict(name, wire, tamper=lambda events: events):
    tape, sent, records = played(name)
    records = tamper(bulk.as_events(records).copy()).tobytes()
    spotter = Spotter(tape.named)
    seen = spotter.in_records(records) if wire == "binary" else spotter.in_objects(decode_events(records, {1: "A"}))
    answers, trades = Answers(tape), Trades()
    numbers = []
    for keys, kinds in zip(np.array_split(seen.keys, 7), np.array_split(seen.kinds, 7), strict=True):
        places, commands = answers.match(keys, kinds)
        numbers += commands[np.argsort(places)].tolist()
    trades.add(seen.fills)
    return answers.faults(sent), trades, numbers, seen


def first(events, kind):
    return np.flatnonzero(events["kind"] == kind)[0]


@pytest.mark.parametrize("wire", ["binary", "json"])
@pytest.mark.parametrize("name", BUILT_IN)
def test_each_answer_is_matched_to_its_own_command_and_trades_balance(name, wire):
    faults, trades, numbers, seen = verdict(name, wire)
    assert faults == (0, 0, 0)
    assert numbers == list(range(played(name)[1]))  # One engine answers in the order sent.
    assert trades.is_balanced()
    assert trades.bought > 0
    assert seen.rejected.total() < len(numbers) / 4
    assert not seen.rejected.keys() & {"bad_message", "bad_symbol", "bad_qty", "strategy_price", "duplicate_id"}


@pytest.mark.parametrize("wire", ["binary", "json"])
def test_a_lost_or_repeated_answer_is_found(wire):
    def lose(events):
        return np.delete(events, first(events, r.ACCEPTED))

    def repeat(events):
        return np.append(events, events[first(events, r.REPLACED)])

    def swap(events):
        """As if an order's `accepted` were lost, and its `canceled` came twice."""
        events[["kind", "code"]][first(events, r.ACCEPTED)] = r.CANCELED, r.USER
        return events

    def misname(events):
        events["id"][first(events, r.ACCEPTED)] = b"99999999"
        return events

    assert verdict("stocks", wire, lose)[0][:2] == (1, 0)
    assert verdict("stocks", wire, repeat)[0][:2] == (0, 1)
    assert verdict("stocks", wire, lambda events: lose(repeat(events)))[0][:2] == (1, 1)  # The total alone is right.
    assert verdict("stocks", wire, misname)[0][:2] == (1, 1)
    assert verdict("stocks", wire, swap)[0] == (0, 0, 1)


@pytest.mark.parametrize("wire", ["binary", "json"])
@pytest.mark.parametrize(("field", "value"), [("qty", 7), ("price", 100), ("ref", 10**9), ("root", b"ELSE")])
def test_a_trade_whose_sides_differ_is_found(wire, field, value):
    def change(events):
        events[field][first(events, r.FILL)] = value
        return events

    assert not verdict("stocks", wire, change)[1].is_balanced()


@pytest.mark.parametrize("wire", ["binary", "json"])
def test_a_lost_leg_is_found(wire):
    def lose(events):
        return np.delete(events, first(events, r.LEG_FILL))

    assert not verdict("options", wire, lose)[1].is_balanced()


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_books_stay_the_same_size_lap_after_lap(name):
    exchange, tape, live = Exchange(), tape_of(name), []
    for lap in range(4):
        play(exchange, tape, lap * tape.commands.size, (lap + 1) * tape.commands.size)
        live.append(len(exchange.send({"op": "orders"})) - 1)
    wanted = 3200 / CLIENTS
    assert all(wanted / 4 < count < 3 * wanted for count in live)
    assert abs(live[3] - live[2]) <= 2


def test_a_seed_decides_the_flow():
    def flow(tape):
        return list(frames(tape.commands)), list(frames(tape.quotes))

    assert flow(tape_of("stocks")) == flow(tape_of.__wrapped__("stocks")) != flow(tape_of("stocks", seed=2))


def test_stocks_are_skewed_and_mostly_canceled():
    events = bulk.as_events(played("stocks")[2])
    accepted = events[events["kind"] == r.ACCEPTED]
    counts = np.unique(accepted["root"], return_counts=True)[1]
    assert counts[0] > 3 * counts[-1]
    assert np.count_nonzero(events["kind"] == r.CANCELED) > 0.8 * len(accepted)
    assert np.count_nonzero(accepted["code"] >= r.PRIMARY_PEG) > 0


def test_options_are_quoted_and_trade_in_spreads_and_auctions():
    events = bulk.as_events(played("options")[2])
    fills = events[events["kind"] == r.FILL]
    assert np.char.startswith(fills["id"], b"bid ").any()
    assert (fills["series"] == r.STRATEGY).any()
    assert (fills["code"] == r.AUCTIONED).any()
    assert set(events["code"][events["kind"] == r.AUCTION_START]) == {r.PIP, r.AIM}


def test_both_wires_carry_the_same_commands():
    binary, text = Exchange(), Exchange()
    for records, objects in zip(*(frames(tape_of("options", wire).commands) for wire in (True, False)), strict=True):
        events = decode_events(binary.send_records(records[len(COMMANDS_START) :]), {1: "A"})
        assert events == text.send(orjson.loads(objects))


def test_keys_are_read_back_from_ids():
    keys = [0, 7, 10, 12_345_678, 99_999_999]
    ids = np.array([*map(id_of, keys), "c12", ""], "S8")
    assert keys_of(ids.view(np.uint64)).tolist() == [*keys, -1, -1]
