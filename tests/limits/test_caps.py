"""The caps under which the other tests run can fail them."""

import sys

import pytest

from tests.limits import caps


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_memory():
    with pytest.raises(AssertionError, match="MemoryError"):
        caps.capped(lambda: bytes(2 * caps.MORE_MEMORY))()


def test_cpu_time(monkeypatch):
    monkeypatch.setattr(caps, "CPU_S", 1)
    with pytest.raises(AssertionError, match="CPU time"):
        caps.capped(lambda: sum(range(10**12)))()
