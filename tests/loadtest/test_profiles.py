"""Profiles from TOML, and recorded files."""

import codecs
import json
from pathlib import Path

import orjson
import pytest

from lasalle import LaSalleError, away, buy, cancel, sell
from lasalle.spreads import vertical
from ops.loadtest.drawn import draw_tape
from ops.loadtest.profile import BUILT_IN, Burst, find_profile
from ops.loadtest.recorded import read_tape
from tests.loadtest.test_checks import frames

EXAMPLE = Path(__file__).parents[2] / "examples" / "load-profile.toml"


def profile_of(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text)
    return find_profile(str(tmp_path / "mine.toml"))


def commands_of(reel):
    return [command for frame in frames(reel) for command in orjson.loads(frame)]


def test_a_file_changes_only_what_it_names(tmp_path):
    profile = profile_of(tmp_path, 'base = "opening"\nroots = ["AAPL", "BRK.B"]\nresting = 10\n[burst]\ntimes = 9')
    assert (profile.mix, profile.burst) == (BUILT_IN["opening"].mix, Burst(times=9, opening=True))
    assert {command["symbol"] for command in commands_of(draw_tape(profile, 0, 64, False).commands)} == {
        "AAPL",
        "BRK.B",
    }


def test_the_example_loads_as_windows_saves_it(tmp_path):
    path = tmp_path / EXAMPLE.name
    path.write_bytes(codecs.BOM_UTF16_LE + EXAMPLE.read_text().replace("\n", "\r\n").encode("utf-16-le"))
    assert find_profile(str(path)) == find_profile(str(EXAMPLE))
    assert find_profile(str(EXAMPLE)).burst.times == 4


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("restng = 5", "unknown key 'restng': did you mean resting?"),
        ("[mix]\nreplce = 1", "did you mean replace?"),
        ("[mix]\nrest = 1\nseed = 2", "seed must come before the first [heading]"),
        ("[burst]\nlenght = 0.1", "did you mean length?"),
        ('base = "option"', "did you mean options?"),
        ("roots = 0", "roots must be a whole number from 1 to 10,000, not 0"),
        ("roots = 2.5", "roots must be a whole number"),
        ('roots = ["a pl"]', "root must be up to 8 capitals"),
        ('roots = ["A", "A"]', "each once"),
        ("skew = nan", "skew must be a number from 0 to 4"),
        ("seed = true", "not true"),
        ("mix = 3", "mix must be a table"),
        ("[mix]\nrest = 0", "some action a weight above 0"),
        ("[mix]\nspread = 1", "mix.spread is only for options"),
        ("series = 8", "mix.peg is only for stocks"),
        ('base = "options"\nseries = 2', "set series to 4 or more"),
        ('base = "options"\nroots = ["SEVENUP"]', "at most 6 characters"),
        ("[burst]\nat = 0.95", "add up to at most 1"),
        ('[burst]\nopening = "yes"', "true or false"),
        ('file = "a.jsonl"\nroots = 3', "roots means nothing beside file"),
        ("# Nothing.", "sets nothing"),
        ("roots 3", "line 1"),
    ],
)
def test_a_wrong_profile_is_refused_with_the_cause(tmp_path, text, said):
    with pytest.raises(LaSalleError, match=r"mine\.toml") as refusal:
        profile_of(tmp_path, text)
    assert said in str(refusal.value)


def test_an_unknown_profile_is_refused():
    with pytest.raises(LaSalleError, match="did you mean stocks"):
        find_profile("stock")
    with pytest.raises(LaSalleError, match=r"cannot read absent\.toml"):
        find_profile("absent.toml")


def test_a_recorded_file_is_renamed_for_each_client_and_ends_with_empty_books(tmp_path):
    legs = vertical("XYZ", "2027-03-19", "call", 45, 50)
    commands = [
        {"op": "configure", "root": "XYZ", "set": {"net_tick": "0.05"}},
        buy("XYZ", 5, "10.00", id="a", firm="ANN"),
        away("XYZ", "N", "9.00", "11.00"),
        sell("XYZ", 5, "10.50", id="a", firm="BOB"),
        buy(legs, 1, "1.00", id="b"),
        cancel("XYZ", "a") | {"firm": "ANN"},
        {"op": "book", "symbol": "XYZ"},
    ]
    (tmp_path / "flow.jsonl").write_text("\n".join(map(json.dumps, commands)))
    tape = read_tape(Path(profile_of(tmp_path, 'file = "flow.jsonl"').file), 1, 2, False)
    played = commands_of(tape.commands)
    assert [(one["op"], int(one["id"])) for one in played] == [
        (op, key) for op in ("order", "cancel") for key in range(3)
    ]
    assert (tape.roots, tape.setup[0]["root"], played[2]["legs"][0]["symbol"][:6]) == (["LT0001"], "LT0001", "LT0001")
    assert [tape.quotes_due(sent) for sent in (0, 1, 6, 7)] == [0, 1, 1, 2]
    assert tape.notes == ["These commands of the file are left out: 1 book."]


def test_lobster_messages_are_played(tmp_path):
    (tmp_path / "m.csv").write_text(
        "34200.1,1,11,100,1000000,1\n34200.2,4,11,40,1000000,1\n34200.3,2,11,10,1000000,1\n"
    )
    played = commands_of(read_tape(tmp_path / "m.csv", 0, 1, False).commands)
    expected = [("order", 100), ("order", 40), ("replace", 90), ("cancel", None)]
    assert [(one["op"], one.get("qty")) for one in played] == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "has no order to play"),
        ('{"op": "ping", "id": "1"}', "has no order to play"),
        ('{"op": "ping", "id": "1"}\n{"op": "ordr"}', "line 2: unknown op 'ordr': did you mean order"),
        ('{"op": ', "line 1: not JSON"),
    ],
)
def test_a_wrong_recorded_file_is_refused_with_the_cause(tmp_path, text, said):
    (tmp_path / "flow.jsonl").write_text(text)
    with pytest.raises(LaSalleError, match=said):
        read_tape(tmp_path / "flow.jsonl", 0, 1, True)
