"""The `lasalle_venue` fixture. pytest loads this in every run, so it imports nothing of ours until a test asks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from ops.testing import TestVenue


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "lasalle(shards, clock, config, fix, simulate_away): options of lasalle_venue")


@pytest.fixture
def lasalle_venue(request: pytest.FixtureRequest) -> Iterator[TestVenue]:
    """A fresh LaSalle venue of real processes on free ports, with control of its quotes and its clock."""
    from ops.testing import fresh_venue

    marker = request.node.get_closest_marker("lasalle")
    with fresh_venue(**(marker.kwargs if marker else {})) as venue:
        yield venue
