"""Real processes under the caps go on trading, without a restart, through all that one client can send."""

import sys
from functools import partial

import psutil
import pytest

from lasalle.frames import MAX_FRAME_SIZE
from tests.limits.caps import caps_for
from tests.limits.market import assert_refused, assert_trades
from tests.venues import settle


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can cap another process")
def test_the_largest_frames(serve):
    venue = serve("--shards", 1)
    pids = venue.pids()
    for process in map(psutil.Process, pids.values()):
        for kind, most in caps_for(process).items():
            process.rlimit(kind, (most, most))
    socket, other = venue.bare(), venue.client("B")
    for frame, reason, cause in [
        (b" " * (MAX_FRAME_SIZE + 1), "limit", "the limit is 16,777,216"),
        (b"[" + b"1," * (MAX_FRAME_SIZE // 2 - 2) + b"1]", "limit", "the limit is 250,000"),
        (b"[" * MAX_FRAME_SIZE, "bad_message", "nested too deeply"),
        (b'{"op": "ping", "id": "%s"}' % (b"x" * (MAX_FRAME_SIZE - 100)), "bad_message", "1 to 40"),
    ]:
        socket.send(frame)
        assert_refused(socket.recv_json(), cause, reason)
        assert_trades(partial(settle, other))
    assert venue.pids() == pids
