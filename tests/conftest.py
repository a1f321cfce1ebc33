from pathlib import Path

import pytest

from shards import Exchange
from tests.venues import Venue

OUTSIDE_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def exchange():
    return Exchange()


@pytest.fixture
def data():
    """Other people's market data, which lies beside the checkout and is no part of it."""
    if not OUTSIDE_DATA.is_dir():
        pytest.skip("the outside market data (../shared/data) is not on this machine")
    return OUTSIDE_DATA


@pytest.fixture
def serve(tmp_path):
    """Starts `lasalle serve` with some flags, and ends whatever is left of it after the test."""
    venues = []

    def start(*flags, data=tmp_path / "data", **options):
        venues.append(Venue(data, tmp_path / f"serve-{len(venues)}.log", flags, **options))
        return venues[-1].wait_ready()

    yield start
    for venue in venues:
        venue.end()


@pytest.fixture
def venue(serve):
    return serve("--shards", 2)
