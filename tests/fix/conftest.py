from contextlib import closing

import pytest

from ops.venue.fixstore import FixStore


@pytest.fixture
def store(tmp_path):
    with closing(FixStore(tmp_path / "fix.db")) as opened:
        yield opened
