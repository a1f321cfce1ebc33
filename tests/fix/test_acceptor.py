"""Which firms the acceptor follows at the venue, with the acceptor in this process."""

import json
from contextlib import closing

import pytest

from router.fix import acceptor as accepting
from router.fix.connection import Connection
from router.fix.firm import FIRMS
from tests.fix.desk import shown
from tests.fix.fragile import acceptor_on
from tests.fix.messages import compose, take_frames
from tests.venues import settle, until

LOGON = "A|98=0|108=0"
BUY = "D|11=a|55=XYZ|54=1|38=10|40=2|44=10"


@pytest.fixture
def venue(serve):
    return serve("--shards", 1)


def visit(acceptor, firm, texts, first_seq, answers):
    """Returns the connection, still open, and its answers once it has that many or has ended."""
    connection, heard = Connection(acceptor, acceptor.clock, "a test"), []
    connection.receive(b"".join(compose(text, seq, firm) for seq, text in enumerate(texts, first_seq)))

    def is_answered():
        acceptor.turn([connection])
        heard.extend(take_frames(connection.output())[0])
        return len(heard) >= answers or connection.is_finished(flushed=True)

    until(is_answered)
    return connection, heard


def test_a_firm_that_is_away_gives_up_its_place_and_misses_nothing(venue, store, monkeypatch):
    monkeypatch.setattr(accepting, "MAX_FIRMS", 1)
    with closing(acceptor_on(venue, store)) as acceptor:
        ann, _ = visit(acceptor, "ANN", [LOGON, BUY], 1, answers=2)
        until(lambda: acceptor.turn([]) or store.get("busy", "ANN") is None)
        assert visit(acceptor, "BOB", [LOGON], 1, answers=1)[1] == []
        ann.close("gone")
        bob, heard = visit(acceptor, "BOB", [LOGON], 1, answers=1)
        assert shown(heard, 35) == ["35=A"]

        monkeypatch.setattr(accepting, "_FOLLOW_FOR_S", 0)
        bob.close("gone")
        until(lambda: acceptor.turn([]) or acceptor.descriptors() == [])
        settle(venue.client("CAT"), {"op": "order", "id": "1", "symbol": "XYZ", "side": "sell", "qty": 4})
        _, heard = visit(acceptor, "ANN", [LOGON], 3, answers=2)
        assert shown(heard, 35, 34, 14) == ["35=A 34=3", "35=8 34=4 14=4"]


def test_a_firm_is_told_if_the_venue_refuses_its_cursor(venue, store):
    with closing(acceptor_on(venue, store)) as acceptor:
        visit(acceptor, "ANN", [LOGON, BUY], 1, answers=2)
    record = store.get(FIRMS, "ANN")
    record["place"]["cursor"] = json.dumps(json.loads(record["place"]["cursor"]) | {"venue": "another"})
    store.put(FIRMS, "ANN", record)
    with closing(acceptor_on(venue, store)) as acceptor:
        _, heard = visit(acceptor, "ANN", [LOGON], 3, answers=2)
    assert (heard[1][35], "a venue with another data directory" in heard[1][58]) == ("5", True)
