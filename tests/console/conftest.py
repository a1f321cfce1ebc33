import pytest

from tests.console.consoles import HTTP, Site
from tests.venues import Venue


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """One venue for the tests that do it no harm. Each trades roots of its own."""
    folder = tmp_path_factory.mktemp("console")
    venue = Venue(folder / "data", folder / "serve.log", ("--shards", 2, "--clock", "simulated", *HTTP))
    try:
        yield venue.wait_ready()
    finally:
        venue.end()


@pytest.fixture
def site(shared):
    return Site(shared.remote)
