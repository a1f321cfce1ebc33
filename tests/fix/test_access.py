"""Passwords, TLS, which addresses are refused, and what one firm or connection can do to another."""

import json
import socket
import ssl
import subprocess
from shutil import which

import pytest

from lasalle import LaSalleError
from lasalle.credentials import PASSWORD, hash_password, is_password, read_credentials, set_credential
from lasalle.keys import FIRM_KEY, issue_key
from ops.venue.fix import Passwords, checked_address
from ops.venue.plan import Plan
from router.fix.server import MAX_CONNECTIONS
from tests.fix.clients import Closed, fix_address
from tests.venues import PATIENCE_S, lasalle

SECRET = "correct horse"
ELSEWHERE = "0.0.0.0:9878"  # It is only ever checked, and never listened on.


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    """A certificate for localhost, and its key."""
    if which("openssl") is None:
        pytest.skip("making a certificate needs the openssl command")
    cert, key = (tmp_path_factory.mktemp("tls") / name for name in ("cert.pem", "key.pem"))
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=localhost"
    extension = ["-addext", "subjectAltName=DNS:localhost"]
    subprocess.run(["openssl", *request.split(), *extension, "-out", cert, "-keyout", key], check=True)
    return str(cert), str(key)


def test_passwords_are_stored_hashed_and_beside_other_credentials(tmp_path):
    set_credential(tmp_path, "ANN", "other", ["key"])
    lasalle("password", "ANN", "--data", tmp_path, input=SECRET + "\r\n")
    [file] = tmp_path.iterdir()
    assert (file.stat().st_mode & 0o777, SECRET in file.read_text()) == (0o600, False)
    stored = read_credentials(tmp_path, PASSWORD)["ANN"]
    assert [is_password(SECRET.encode(), stored), is_password(b"wrong", stored)] == [True, False]
    assert hash_password(SECRET)["hash"] != stored["hash"]
    set_credential(tmp_path, "ANN", PASSWORD, None)
    assert json.loads(file.read_text())["firms"] == {"ANN": {"other": ["key"]}}


def test_bad_credentials_are_refused_with_their_cause(tmp_path):
    with pytest.raises(LaSalleError, match="8 to 256 printable ASCII"):
        hash_password("short")
    with pytest.raises(LaSalleError, match="1 to 40 printable ASCII"):
        set_credential(tmp_path, "A\nB", PASSWORD, {})
    with pytest.raises(LaSalleError, match="has no password"):
        set_credential(tmp_path, "ANN", PASSWORD, None)
    (tmp_path / "credentials.json").write_text("{")
    with pytest.raises(LaSalleError, match="is damaged"):
        Passwords(tmp_path, always_needed=False).check("ANN", None)


def test_beyond_loopback_needs_both_passwords_and_tls(tmp_path, pem):
    plain, secured = Plan(str(tmp_path), fix=ELSEWHERE), Plan(str(tmp_path), fix=ELSEWHERE)
    secured.fix_cert, secured.fix_key = pem
    with pytest.raises(LaSalleError, match=r"needs TLS .* and passwords"):
        checked_address(plain)
    with pytest.raises(LaSalleError, match="needs passwords"):
        checked_address(secured)
    assert not Passwords(tmp_path, always_needed=True).check("ANN", None).result()  # If they are removed later.
    set_credential(tmp_path, "ANN", PASSWORD, hash_password(SECRET))
    with pytest.raises(LaSalleError, match=r"needs TLS \(--fix-cert and --fix-key\)$"):
        checked_address(plain)
    assert checked_address(secured) == ("0.0.0.0", 9878)


def test_addresses_and_certificates_are_checked_before_anything_starts(tmp_path, pem):
    data = tmp_path / "data"
    addresses = [checked_address(Plan(str(data), fix=text)) for text in ("localhost:0", "[::1]:9878")]
    assert addresses == [("127.0.0.1", 0), ("::1", 9878)]
    for text in ("", "9878", ":9878", "127.0.0.1", "127.0.0.1:65536", "tcp://127.0.0.1:1"):
        with pytest.raises(LaSalleError, match="takes an IP address and a port"):
            checked_address(Plan(str(data), fix=text))
    refused = lasalle("serve", "--data", data, "--fix", "127.0.0.1:0", "--fix-cert", pem[0], status=1)
    assert ("certificate and its own unencrypted key" in refused.stderr, data.exists()) == (True, False)


def test_only_the_right_password_over_tls_gets_in(serve, client, tmp_path, pem):
    for firm, password in (("ANN", SECRET), ("BOB", "another secret")):
        set_credential(tmp_path / "data", firm, PASSWORD, hash_password(password))
    venue = serve("--shards", 1, "--fix", "127.0.0.1:0", "--fix-cert", pem[0], "--fix-key", pem[1])
    tls = ssl.create_default_context(cafile=pem[0])
    with pytest.raises(Closed):
        client(venue).connect(f"554={SECRET}")
    for firm, target, logon in [
        ("ANN", "LASALLE", ""),
        ("ANN", "LASALLE", "141=Y|554=another secret"),
        ("ANN", "LASALLE-DROP", "554=wrong"),
        ("NOBODY", "LASALLE", f"554={SECRET}"),
    ]:
        refused = client(venue, firm, target=target, tls=tls)
        assert refused.connect(logon).show(35, 58) == "35=5 58=the firm or its password is wrong"
        refused.receive()
        with pytest.raises(Closed):
            refused.receive()

    ann, old = client(venue, tls=tls), client(venue, version="FIX.4.2", tls=tls)
    assert ann.connect(f"553=ANN|554={SECRET}").show(35, 34) == "35=A 34=1"
    assert old.connect(f"95={len(SECRET)}|96={SECRET}").show(35, 34) == "35=A 34=1"
    ann.send(*(f"D|11={number}|55=XYZ|54=1|38=1|40=2|44=10" for number in range(500)))
    assert [ann.receive().show(11, 150) for _ in range(500)] == [f"11={number} 150=0" for number in range(500)]
    assert ("TLS failed" in venue.log(), "secret" in venue.log(), SECRET in venue.log()) == (True, False, False)


def test_a_firm_can_neither_act_as_another_nor_see_its_events(fix_venue, client):
    ann, bob, copy = client(fix_venue), client(fix_venue, "BOB"), client(fix_venue, "BOB", target="LASALLE-DROP")
    for one in (ann, bob, copy):
        one.connect()
    order_id = ann.ask("D|11=a|55=XYZ|54=1|38=10|40=2|44=10")[37]
    assert bob.ask(f"F|115=ANN|11=x|41=a|37={order_id}|55=XYZ|54=1").show(35, 37, 102) == "35=9 37=NONE 102=1"
    assert bob.ask(f"H|11=a|37={order_id}").show(37, 39) == "37=NONE 39=8"
    assert bob.ask("q|11=y|530=7").show(35, 533) == "35=r 533=0"
    assert copy.ask("AF|584=m|585=7")[911] == "0"
    with pytest.raises(Closed):
        client(fix_venue).connect("141=Y")
    bob.names["firm"] = "ANN"
    assert [bob.ask("F|11=z|41=a").show(35, 373), bob.receive().show(35)] == ["35=3 373=9", "35=5"]
    assert ann.ask("H|11=a").show(39, 151) == "39=0 151=10"

    status = fix_venue.status()
    assert status["endpoints"]["fix"] == "{}:{}".format(*fix_address(fix_venue))
    assert status["fix"]["pid"] in [child.pid for child in fix_venue.children()]


def test_idle_connections_and_a_reader_that_has_stopped_hold_nobody_up(fix_venue, client):
    slow, count = client(fix_venue, "SLOW"), 1000
    slow.connect()
    idle = [socket.create_connection(fix_address(fix_venue), PATIENCE_S) for _ in range(MAX_CONNECTIONS)]
    try:
        assert idle[0].recv(1) == b""
        slow.send(*(f"D|11={number}|1={'x' * 12_000}|55=XYZ|54=1|38=1|40=2|44=9" for number in range(count - 1)))
        slow.send(f"D|11={count - 1}|55=XYZ|54=1|38=1|40=2|44=10")
        ann = client(fix_venue)
        ann.connect()
        ann.send("D|11=a|55=XYZ|54=2|38=1|40=2|44=10")
        # It trades with the last of them, so 12 MB of reports are waiting by then: more than sockets hold.
        assert [ann.receive()[150] for _ in range(2)] == ["0", "F"]
    finally:
        for line in idle:
            line.close()
    assert [slow.receive()[11] for _ in range(count)] == [str(number) for number in range(count)]


def test_a_venue_with_keys_asks_fix_for_a_password_and_then_trades(serve, client, tmp_path):
    issue_key(tmp_path / "data", "ANN", FIRM_KEY, tmp_path / "ann.key")
    venue = serve("--shards", 1, "--fix", "127.0.0.1:0")
    assert client(venue, "BOB").connect().show(35) == "35=5"
    set_credential(venue.data, "ANN", PASSWORD, hash_password(SECRET))
    ann = client(venue)
    ann.connect(f"554={SECRET}")
    ann.send("D|11=1|55=XYZ|54=1|38=1|40=2|44=10")
    assert ann.receive().show(11, 150) == "11=1 150=0"
