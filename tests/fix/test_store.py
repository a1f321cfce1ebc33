"""The file that FIX sessions are kept in."""

import sqlite3
from contextlib import closing

import pytest

from lasalle import LaSalleError
from ops.venue.fixstore import FixStore


@pytest.fixture
def path(tmp_path):
    with closing(FixStore(tmp_path / "fix.db")) as store:
        store.put("kept", 1, "a report")
        store.commit()
        store.drop("kept", 1)
        store.put("lost", 1, "another")
    return tmp_path / "fix.db"


def test_only_what_was_committed_is_kept_and_only_for_the_owner(path):
    with closing(FixStore(path)) as store:
        assert (store.scan("kept", 0, 9), store.get("lost", 1)) == ([(1, "a report")], None)
        assert {file.stat().st_mode & 0o777 for file in path.parent.iterdir()} == {0o600}


def test_damage_is_refused(path):
    path.write_bytes(path.read_bytes().replace(b"a report", b"a rebort"))
    with closing(FixStore(path)) as store, pytest.raises(LaSalleError, match="is damaged: the checksum of 'kept', 1"):
        store.get("kept", 1)
    path.write_bytes(b"something else" * 100)
    with pytest.raises(LaSalleError, match="not a database"):
        FixStore(path)


def test_a_newer_format_is_refused(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(LaSalleError, match="format 2 is newer"):
        FixStore(path)
