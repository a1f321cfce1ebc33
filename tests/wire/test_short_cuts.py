"""The short cuts for common commands and events give what the long ways do."""

import json
from random import Random

import orjson
import pytest
from librt.strings import BytesWriter

from lasalle import buy, cancel, encode, replace
from lasalle.decode import decode_events
from lasalle.encode_plain import encode_plain
from lasalle.render import render_events
from shards import Exchange
from tests.streams import ManagedStream, Stream

ODD = [None, 0, -1, 1.5, True, 10**9 + 1, "", "0", "-1", "gtt", "ioc", 'a"b\\c', "\x7f", "é", "x" * 40, "x" * 41, []]


def test_a_plain_command_is_encoded_as_any_other_and_a_wrong_one_is_not_plain():
    random, taken = Random(1), 0
    for _ in range(5000):
        name, price = "x" * random.randint(1, 40), random.choice(["1", "0.0001", "10.50"])
        order = buy("XYZ", 3, price, id=name, **random.choice([{}, {"tif": "fok"}]))
        sized = random.choice([{"qty": 2}, {"leaves": 2}])
        command = random.choice([order, cancel("XYZ270319C00045000", name), replace("A", name, price=price, **sized)])
        if random.random() < 0.8:
            command[random.choice([*command, "tif", "aon", "qty"])] = random.choice(ODD)
        short, long = BytesWriter(), BytesWriter()
        if encode_plain(short, command, len(command)):
            encode._encode(long, command, False)
            taken += 1
        assert short.getvalue() == long.getvalue(), command
    assert 1000 < taken < 2000


@pytest.mark.parametrize("kind", [Stream, ManagedStream])
def test_events_are_rendered_as_they_are_decoded(kind):
    stream, exchange = kind(Random(2), firms=["A", 'quo"te']), Exchange()
    commands = [stream.command() for _ in range(3000)] + [
        buy("B", 1, price, id='a"\\' + price) for price in ("0.0005", "0.125", "7")
    ]
    for start in range(0, len(commands), 7):
        records = exchange.send_records(encode.encode_commands(commands[start : start + 7], None))
        assert render_events(records, exchange._firm_names) == orjson.dumps(
            decode_events(records, exchange._firm_names)
        )
    assert json.loads(render_events(b"", {}, b"{}")) == [{}]
    assert render_events(b"", {}) == b"[]"
