"""With keys, a firm can neither act as another nor see its events."""

import json

import pytest
import zmq

from lasalle import LaSalleError, MarketData, away, buy, cancel, replace, sell
from lasalle.keys import FIRM_KEY, QUOTES_KEY, Connector, issue_key
from ops.venue import premises
from tests.engine.brief import brief
from tests.venues import lasalle, settle, until


@pytest.fixture
def keyed(serve, tmp_path):
    lasalle("keys", "ANN", "--data", tmp_path / "data", "-o", tmp_path / "ann.key")
    for name, kind in [("BOB", FIRM_KEY), ("TAPE", QUOTES_KEY)]:
        issue_key(tmp_path / "data", name, kind, tmp_path / f"{name.lower()}.key")
    return serve("--quote-listen", "tcp://127.0.0.1:*")


def test_firms_trade_with_their_keys_and_cannot_reach_each_others_orders(keyed, tmp_path):
    ann, bob = (keyed.client(firm, key=tmp_path / f"{firm.lower()}.key") for firm in ("ANN", "BOB"))
    settle(ann, buy("XYZ", 5, 10, id="anns"))
    theft = [
        cancel("XYZ", "anns"),
        replace("XYZ", "anns", qty=1),
        cancel("XYZ", "anns", firm="ANN"),
        {"op": "cancel_all"},
    ]
    assert brief(settle(bob, theft))[:3].count("rejected anns unknown_order") == 2
    keyed.kill("router")
    assert {event["firm"] for event in settle(bob, sell("XYZ", 2, 10))} == {"BOB"}
    assert [(order["id"], order["leaves"]) for order in ann.open_orders()] == [("anns", 3)]
    with pytest.raises(LaSalleError, match="key is that of firm 'BOB', not 'ANN'"):
        keyed.client("ANN", key=tmp_path / "bob.key")
    with MarketData(keyed.remote.endpoints["feed"], "XYZ", key=tmp_path / "bob.key") as feed:
        assert feed.book("XYZ")["bids"] == [["10.00", 3]]
    assert all(path.stat().st_mode & 0o077 == 0 for path in [tmp_path / "ann.key", keyed.data / "venue.key"])


def test_a_wrong_revoked_or_missing_key_is_refused_on_each_socket(keyed, tmp_path):
    forged = json.loads((tmp_path / "ann.key").read_text())
    forged["public_key"], forged["secret_key"] = (key.decode() for key in zmq.curve_keypair())
    (tmp_path / "forged.key").write_text(json.dumps(forged))
    keyed.command("keys", "BOB", "--remove")
    endpoints = keyed.remote.endpoints
    for firm, key in [("ANN", "forged.key"), ("BOB", "bob.key"), ("TAPE", "tape.key")]:
        with pytest.raises(LaSalleError, match="not one that the venue knows"):
            keyed.client(firm, key=tmp_path / key)
        with (
            pytest.raises(LaSalleError, match="refused the key"),
            MarketData(endpoints["feed"], key=tmp_path / key) as feed,
        ):
            feed.updates(60)
    with pytest.raises(LaSalleError, match="it needs a key"):
        keyed.client("ANN", timeout=0.5)

    impostor, tape = (Connector(endpoints["quotes"], tmp_path / key) for key in ("ann.key", "tape.key"))
    impostor.connect(zmq.DEALER).send_json(away("XYZ", "N", 5, 6))
    with pytest.raises(LaSalleError, match="refused the key"):
        until(impostor.check)
    tape.connect(zmq.DEALER).send_json(away("XYZ", "Q", 1, 9))
    ann = keyed.client("ANN", key=tmp_path / "ann.key")
    assert until(lambda: ann.book("XYZ")["nbbo"] == ["1.00", "9.00"])
    impostor.close()
    tape.close()


def test_a_keyed_venue_takes_no_routing_id_that_another_could_guess(keyed, tmp_path):
    key = json.loads((tmp_path / "ann.key").read_text())
    curve = {"curve_publickey": "public_key", "curve_secretkey": "secret_key", "curve_serverkey": "venue_key"}
    socket = keyed.dealer(routing_id=b"ANN", **{option: key[field].encode() for option, field in curve.items()})
    socket.send_json({"op": "hello", "firm": "ANN"})
    assert "chooses the routing id" in socket.recv_json()[0]["message"]


@pytest.mark.parametrize("flag", ["--listen", "--feed", "--quote-listen"])
def test_without_keys_no_socket_listens_beyond_loopback(tmp_path, flag):
    flags = {"--listen": "tcp://127.0.0.1:*", flag: "tcp://*:*"}
    refused = lasalle("serve", "--data", tmp_path, *(part for pair in flags.items() for part in pair), status=1)
    assert "without credentials" in refused.stderr
    assert premises._safe_address("tcp://*:7700", keyed=True) == ("0.0.0.0", 7700)


def test_a_key_file_is_never_written_over_and_a_bad_one_is_named(tmp_path):
    (tmp_path / "ANN.key").write_text("{}")
    assert "never written over" in lasalle("keys", "ANN", "--data", tmp_path / "data", cwd=tmp_path, status=1).stderr
    with pytest.raises(LaSalleError, match="is not a key file"):
        MarketData("tcp://127.0.0.1:1", key=tmp_path / "ANN.key")
