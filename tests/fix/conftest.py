from contextlib import closing

import pytest

from ops.venue.fixstore import FixStore
from tests.fix.clients import FixClient
from tests.fix.desk import Desk


@pytest.fixture
def store(tmp_path):
    with closing(FixStore(tmp_path / "fix.db")) as opened:
        yield opened


@pytest.fixture
def fix_venue(serve):
    return serve("--shards", 1, "--fix", "127.0.0.1:0")


@pytest.fixture
def client():
    """Makes FIX clients, and closes them after the test."""
    made = []
    yield lambda *arguments, **options: made.append(FixClient(*arguments, **options)) or made[-1]
    for one in made:
        one.close()


@pytest.fixture
def desk(store):
    return Desk(store)
