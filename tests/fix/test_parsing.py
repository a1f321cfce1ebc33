"""Framing and checking, whole, byte by byte and on damaged input."""

import random

import pytest

from router.fix import spec
from router.fix.message import Flaw, read
from router.fix.wire import MAX_FRAME_SIZE, Garbled, Parser, encode, format_time, parse_time
from tests.fix.desk import CALL, COPY, OLD, SPREAD, TRADING
from tests.fix.messages import compose, seal, take_frames

GOOD = seal("35=1|112=x|")
BAD = {
    "noise": b"GET / HTTP/1.1\r\n8=FI",
    "checksum": GOOD[:-4] + b"999\x01",
    "short length": GOOD.replace(b"9=11", b"9=10"),
    "huge length": GOOD.replace(b"9=11", b"9=99999999"),
    "no length": GOOD.replace(b"9=11", b"9=-1"),
    "too long": seal("35=1|112=" + "x" * MAX_FRAME_SIZE + "|"),
    "tag": seal("35=1|x=1|"),
    "no equals sign": seal("35=1|112|"),
    "type not third": seal("34=1|35=1|"),
    "no body": seal(""),
    "raw data": seal("35=A|95=9|96=abc|"),
}


def parse(data, size):
    parser, found = Parser(), []
    for at in range(0, len(data), size):
        parser.feed(data[at : at + size])
        while True:
            try:
                if (pairs := parser.next()) is None:
                    break
                found.append(pairs)
            except Garbled:
                pass
    return found


@pytest.mark.parametrize("size", [1, 7, 1 << 20])
def test_garbage_costs_only_itself(size):
    good = [(8, "FIX.4.4"), (9, "11"), (35, "1"), (112, "x")]
    for name, bad in BAD.items():
        assert parse(GOOD + bad + GOOD, size) == [good, good], name


@pytest.mark.parametrize("size", [1, 1 << 20])
def test_raw_data_may_hold_anything(size):
    [pairs] = parse(seal("35=A|95=10|96=a|10=000|\xff|98=0|"), size)
    assert pairs[3:] == [(95, "10"), (96, "a\x0110=000\x01\xff"), (98, "0")]


def test_a_value_cannot_end_its_field():
    [message], _ = take_frames(encode("FIX.4.4", "5", [(58, "a\x0134=9")]))
    assert message.pairs[3:-1] == [(58, "a 34=9")]


def test_times():
    assert parse_time("20270319-14:30:05.123456789012") == 1805466605_123456789
    assert format_time(1805466605_123956789) == "20270319-14:30:05.123"
    assert parse_time("20161231-23:59:60") == parse_time("20170101-00:00:00")
    assert [parse_time(text) for text in ("20270230-00:00:00", "20270319-24:00:00", "20270319", "")] == [None] * 4


def checked(text):
    return read(parse(compose(text, 1), 1 << 20)[0])


@pytest.mark.parametrize(
    ("text", "flaw", "tag"),
    [
        ("D|11=a|54=1|40=2|9999=x", Flaw.UNKNOWN_TAG, 9999),
        ("D|11=a|54=1|40=2|9720=pip", Flaw.MISPLACED, 9720),
        ("D|11=a|54=1|40=2|44=1e3", Flaw.FORMAT, 44),
        ("D|11=a|54=1|40=2|38=\xb2", Flaw.FORMAT, 38),
        ("D|11=a|54=1|40=2|9710=iceberg", Flaw.VALUE, 9710),
        ("AB|11=a|54=1|40=2|555=1|600=A|600=B", Flaw.COUNT, 555),
        ("AB|11=a|54=1|40=2|555=999999999|600=A", Flaw.COUNT, 555),
        ("s|548=x|552=2|54=1|11=a|54=2|40=2", Flaw.MISSING, 11),
    ],
)
def test_faults(text, flaw, tag):
    message = checked(text)
    assert (message.fault.flaw, message.fault.tag, message.seq) == (flaw, tag, 1)


def test_groups_nest_and_tags_that_we_do_not_use_are_passed_over():
    parties = "453=2|448=p|447=D|452=1|802=1|523=s|803=1|448=q|452=3"
    body = checked(f"s|548=x|552=2|54=1|11=a|{parties}|77=O|38=5|54=2|11=b|77=C|38=5|55=XYZ|40=2").body
    buy, sell = body.groups["NoSides"]
    assert (buy["OrderQty"], sell["ClOrdID"], body["Symbol"]) == ("5", "b", "XYZ")
    assert [party["PartyID"] for party in buy.groups["NoPartyIDs"]] == ["p", "q"]


def test_damaged_bytes_parse_the_same_however_they_are_cut():
    chance = random.Random(1)
    stream = b"".join(compose(f"D|11={number}|54=1|40=2|354=3|355=a|b", number) for number in range(6))
    survivors = 0
    for _ in range(150):
        data = bytearray(stream)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 9)] = chance.choice([b"", b"\x01", b"=", b"9", b"8=FIX", b"\x0110="])
        whole = parse(bytes(data), 1 << 20)
        assert parse(bytes(data), 1) == whole
        survivors += len(whole)
    assert 300 < survivors < 750


SEEDS = [
    "D|11=a|55=XYZ|54=1|38=10|40=2|44=10",
    "D|11=b|55=XYZ|167=OPT|200=202703|205=19|201=1|202=45|54=2|38=10|40=2|44=1",
    "D|11=c|55=XYZ|54=2|38=10|40=P|18=R|211=0.01|59=6|126=20300101-00:00:00",
    f"AB|11=d|54=1|38=1|40=2|44=1|{SPREAD}",
    f"s|548=x|550=1|552=2|54=1|11=e|38=5|54=2|11=f|38=5|55={CALL}|40=2|44=1",
    "G|11=g|41=a|55=XYZ|54=1|38=20|40=2|44=10",
    f"AC|11=h|41=d|54=1|38=2|40=2|44=1|{SPREAD}",
    *("F|11=i|41=a", "H|11=a", "q|11=j|530=1|55=XYZ|54=1", "q|11=k|530=2|311=XYZ", "AF|584=l|585=2|55=XYZ"),
]
VALUES = [*"0123456abcdgYNBPMOK", "-1", "0.00001", "-0", "9" * 15, "9" * 24 + "." + "9" * 24, "\xff\n", "x" * 300]
VALUES += ["XYZ", CALL, "00000000", "99999999", "202713", "22620101-00:00:00", "silent", "OC", "G f"]


def test_any_message_that_passes_the_checks_gets_an_answer(desk):
    chance, answered = random.Random(2), 0
    desk.firm.ledger(COPY)
    for _ in range(2500):
        kind, *pairs = chance.choice(SEEDS).split("|")
        for _ in range(chance.randint(0, 2)):
            at, value = chance.randrange(len(pairs)), chance.choice(VALUES)
            added = [f"{chance.choice(list(spec.LAYOUTS[kind].required))}={value}", pairs[at]]
            pairs[at : at + 1] = chance.choice([added, added[1:] * (at == 0), [f"{pairs[at].split('=')[0]}={value}"]])
        text = "|".join([kind, *pairs])
        if checked(text).fault is None:
            assert desk.send(text, by=chance.choice([TRADING, OLD]), stock=False), text
            answered += 1
    assert answered > 1000
    assert desk.messages(COPY)
