"""The start of each child process: `python -m ops.venue.roles RUN_FOLDER LIFELINE ROLE [NUMBER]`.

This is where the cores, which touch nothing, are given real sockets, clocks and disks.
"""

import gc
import logging
import os
import secrets
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Final

import zmq

from lasalle import link
from lasalle.errors import LaSalleError
from lasalle.gate import Gate
from lasalle.keys import FIRM_KEY, QUOTES_KEY
from lasalle.process import Lifeline, Socket, connected, listening, publishing
from nbbo.consolidator import Consolidator
from nbbo.player import Player
from nbbo.publisher import Publisher
from nbbo.service import Service
from ops.logs import log_to_stderr
from ops.venue.doorman import post_doorman
from ops.venue.plan import Plan, quotes_path, registry_path
from router import router, server
from shards import shard, worker
from shards.keeper import Forked, Retention
from shards.quotes import Quotes
from shards.storage.disk import RealDisk
from shards.storage.history import History
from shards.storage.journal import SEGMENT_SIZE, shard_folder
from shards.storage.logfile import LogFile
from shm import ring

Context = zmq.Context[Socket]

_MB: Final = 1 << 20


def run_router(plan: Plan, context: Context, lifeline: Lifeline, _: int) -> None:
    disk, data, at = RealDisk(), Path(plan.data), plan.listeners
    secret = post_doorman(context, data, FIRM_KEY) if plan.keyed else None
    queue, feed_queue = server.CLIENT_QUEUE_FRAMES, server.FEED_QUEUE_FRAMES
    private = [listening(context, *at[name], queue) for name in ("operator", "gateway")]
    sockets = server.Sockets(
        clients=[listening(context, *at["orders"], queue, secret), *private],
        feeds=[
            publishing(context, *at["feed"], feed_queue, secret),
            publishing(context, *at["private_feed"], feed_queue),
        ],
        control=listening(context, *at["control"], queue),
        workers=listening(context, *at["workers"], 0),
    )
    around = router.Surroundings(
        log=LogFile(disk, registry_path(data)),
        history=History(disk, data),
        send_to_worker=sockets.send_to_worker,
        sender_to_client=sockets.sender_to_client,
        wall_ns=time.time_ns,
        monotonic_ns=time.monotonic_ns,
        random_id=lambda: 1 + secrets.randbits(52),
        shards=plan.shards,
        simulated_clock=plan.simulated_clock,
        listed=plan.listed,
        limits=plan.limits,
        publish=sockets.publish,
        feed=at["feed"][0],
    )
    server.serve(router.Router(around), sockets, lifeline)


def run_shard(plan: Plan, context: Context, lifeline: Lifeline, number: int) -> None:
    to_router = connected(context, plan.listeners["workers"][0])
    bell = worker.doorbell(context, plan.listeners["bell"][0])
    snapshot_size = int(plan.snapshot_mb * _MB)
    keep_size = None if plan.keep_mb is None else int(plan.keep_mb * _MB)

    def send(message: link.Message) -> None:
        frame = link.pack(message)
        to_router.send(frame, 0, copy=len(frame) < 1 << 16)

    around = shard.Surroundings(
        disk=RealDisk(),
        folder=shard_folder(Path(plan.data), number),
        quotes=Quotes(ring.Reader(plan.ring_path), time.monotonic_ns, int(plan.stale_after_s * 1e9)),
        send=send,
        wall_ns=time.time_ns,
        background=Forked,
        alive=lifeline.alive,
        simulated_clock=plan.simulated_clock,
        sync=shard.Sync(plan.sync),
        retention=Retention(snapshot_size, keep_size, min(SEGMENT_SIZE, snapshot_size)),
        defaults=plan.defaults,
        schedule=plan.schedule,
    )
    worker.serve(shard.Shard(number, around), to_router, bell, lifeline)


def run_publisher(plan: Plan, context: Context, lifeline: Lifeline, _: int) -> None:
    writer = ring.Writer(plan.ring_path)
    publisher = Publisher(writer, LogFile(RealDisk(), quotes_path(Path(plan.data))), Consolidator())
    gate = Gate(plan.listed)
    player = None
    if plan.quote_file:
        played = publisher.taken_from(plan.run_id)
        player = Player(Path(plan.quote_file), plan.quote_speed, plan.run_id, played, gate, plan.quote_columns)
    bell = context.socket(zmq.PUB)
    bell.sndhwm = 2
    bell.setsockopt(zmq.USE_FD, plan.listeners["bell"][1])
    bell.bind(plan.listeners["bell"][0])
    to_router = connected(context, plan.listeners["workers"][0])
    secret = post_doorman(context, Path(plan.data), QUOTES_KEY) if plan.keyed and plan.quote_listen else None
    feed = listening(context, *plan.listeners["quotes"], server.CLIENT_QUEUE_FRAMES, secret)
    Service(publisher, writer, gate, to_router, feed, bell, player, plan.sync == shard.Sync.ALWAYS).serve(lifeline)


def run_balancer(plan: Plan, context: Context, lifeline: Lifeline, _: int) -> None:
    from ops.rebalance import balance  # It needs psutil, which the others start faster without.

    balance(Path(plan.data), plan.auto_rebalance_s or 0, lifeline)


def run_fix(plan: Plan, context: Context, lifeline: Lifeline, _: int) -> None:
    from ops.venue.fix import serve  # It needs ssl and sqlite3, which the others start faster without.

    serve(plan, lifeline)


def run_console(plan: Plan, context: Context, lifeline: Lifeline, _: int) -> None:
    from ops.console.service import serve  # It needs a web server, which the others start faster without.

    serve(plan, lifeline)


_ROLES: Final[dict[str, Callable[[Plan, Context, Lifeline, int], None]]] = {
    "router": run_router,
    "shard": run_shard,
    "publisher": run_publisher,
    "balancer": run_balancer,
    "fix": run_fix,
    "console": run_console,
}


def main(run: str, lifeline_fd: str, role: str, number: str = "") -> int:
    lifeline = Lifeline(int(lifeline_fd))
    try:
        plan = Plan.load(Path(run, "plan.json").read_bytes())
    except FileNotFoundError:
        return 0  # The supervisor died as we started, and the others have cleared up.
    log_to_stderr(f"{role} {number}".strip(), plan.quiet, plan.log_json)
    context: Context = zmq.Context()
    context.setsockopt(zmq.LINGER, 0)  # What is unsent when we stop is sent again, or read from a journal.
    gc.freeze()
    status = 0
    try:
        _ROLES[role](plan, context, lifeline, int(number or 0))
    except (LaSalleError, OSError) as error:
        lifeline.tell(failure=str(error))
        status = 1
    except Exception:
        logging.exception("failed")
        status = 1
    if lifeline.orphaned:
        from ops.venue.premises import vacate

        vacate(Path(run), [endpoint for endpoint, _ in plan.listeners.values()])
    return status


if __name__ == "__main__":
    # All that must be kept is on disk. Freeing a million orders one by one would only delay the stop.
    os._exit(main(*sys.argv[1:]))
