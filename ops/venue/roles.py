"""The start of each child process: `python -m ops.venue.roles RUN_FOLDER LIFELINE ROLE [NUMBER]`.

This is where the cores, which touch nothing, are given real sockets, clocks and disks.
"""

import fcntl
import gc
import logging
import os
import secrets
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Final

import zmq

from lasalle.errors import LaSalleError
from lasalle.gate import Gate
from lasalle.keys import FIRM_KEY, QUOTES_KEY
from lasalle.process import Lifeline, Socket, connected, listening, publishing
from nbbo.consolidator import Consolidator
from nbbo.player import Player
from nbbo.publisher import Publisher
from nbbo.service import Relays, Service, serve_relay
from ops.logs import log_to_stderr
from ops.venue.doorman import cluster_door, post_doorman
from ops.venue.plan import Plan, quotes_path, registry_path
from router import router, server
from shards import shard, worker
from shards.keeper import Forked, Retention
from shards.quotes import Quotes
from shards.storage.disk import RealDisk
from shards.storage.history import History
from shards.storage.journal import SEGMENT_SIZE, shard_folder
from shards.storage.lease import Lease, LeasedDisk, is_leased
from shards.storage.logfile import LogFile
from shards.uplink import Uplink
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
        workers=_for_workers(plan, context, "workers"),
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


def _for_workers(plan: Plan, context: Context, name: str) -> Socket:
    context, secret = cluster_door(plan.cluster_keys) if plan.cluster_keys else (context, None)
    return listening(context, *plan.listeners[name], 0, secret)


def run_shard(plan: Plan, context: Context, lifeline: Lifeline, number: int) -> None:
    started_ns, reader = time.monotonic_ns(), ring.Reader(plan.ring_path)
    to_router = connected(context, plan.listeners["workers"][0], plan.cluster_keys)
    bell = worker.doorbell(context, plan.listeners["bell"][0])
    snapshot_size = int(plan.snapshot_mb * _MB)
    keep_size = None if plan.keep_mb is None else int(plan.keep_mb * _MB)
    folder = shard_folder(Path(plan.data), number)
    # Also off a cluster, if it was ever on one: a host that was cut off may still be writing.
    lease = Lease(folder) if plan.host or is_leased(folder) else None
    new_disk = RealDisk if lease is None else partial(LeasedDisk, lease)
    while plan.host and reader.heartbeat() < started_ns:  # Its last host may have seen newer quotes than this has.
        lifeline.wait([], 5)
        if lifeline.stopping:
            return
    reader.position = reader.head()
    uplink = Uplink(lambda frame: to_router.send(frame, 0, copy=len(frame) < 1 << 16), reader, lease)
    around = shard.Surroundings(
        disk=new_disk(),
        folder=folder,
        quotes=Quotes(reader, time.monotonic_ns, int(plan.stale_after_s * 1e9)),
        send=uplink.send,
        wall_ns=time.time_ns,
        background=partial(Forked, new_disk=new_disk),
        alive=lifeline.alive,
        simulated_clock=plan.simulated_clock,
        sync=shard.Sync(plan.sync),
        retention=Retention(snapshot_size, keep_size, min(SEGMENT_SIZE, snapshot_size)),
        defaults=plan.defaults,
        schedule=plan.schedule,
    )
    worker.serve(shard.Shard(number, around), to_router, uplink, bell, lifeline)


def run_publisher(plan: Plan, context: Context, lifeline: Lifeline, _: int) -> None:
    writer = ring.Writer(plan.ring_path)
    publisher = Publisher(writer, LogFile(RealDisk(), quotes_path(Path(plan.data))), Consolidator())
    gate = Gate(plan.listed)
    player = None
    if plan.quote_file:
        played = publisher.taken_from(plan.run_id)
        player = Player(Path(plan.quote_file), plan.quote_speed, plan.run_id, played, gate, plan.quote_columns)
    to_router = connected(context, plan.listeners["workers"][0], plan.cluster_keys)
    secret = post_doorman(context, Path(plan.data), QUOTES_KEY) if plan.keyed and plan.quote_listen else None
    feed = listening(context, *plan.listeners["quotes"], server.CLIENT_QUEUE_FRAMES, secret)
    relays = Relays(_for_workers(plan, context, "relays"), ring.Reader(plan.ring_path)) if plan.ray else None
    sync = plan.sync == shard.Sync.ALWAYS
    Service(publisher, writer, gate, to_router, feed, _bell(plan, context), player, sync, relays).serve(lifeline)


def run_relay(plan: Plan, context: Context, lifeline: Lifeline, _: int) -> None:
    fcntl.flock(os.open(plan.ring_path, os.O_RDWR), fcntl.LOCK_EX)  # The relay before us may still be leaving.
    to_publisher = connected(context, plan.listeners["relays"][0], plan.cluster_keys, queue=False)
    serve_relay(ring.Writer(plan.ring_path), to_publisher, _bell(plan, context), lifeline)


def _bell(plan: Plan, context: Context) -> Socket:
    endpoint, fd = plan.listeners["bell"]
    bell = context.socket(zmq.PUB)
    bell.sndhwm = 2
    bell.setsockopt(zmq.USE_FD, fd)
    bell.bind(endpoint)
    return bell


def run_cluster(plan: Plan, context: Context, lifeline: Lifeline, _: int) -> None:
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    os.environ.setdefault("RAY_BACKEND_LOG_LEVEL", "error")  # Its warnings would go into our log, in its own format.
    from ops.cluster.driver import drive  # The only way by which Ray is imported.

    drive(plan, listening(context, *plan.listeners["cluster"], server.CLIENT_QUEUE_FRAMES), lifeline)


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
    "relay": run_relay,
    "cluster": run_cluster,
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
    log_to_stderr(" ".join(filter(None, [role, number, plan.host and f"on {plan.host}"])), plan.quiet, plan.log_json)
    clear_up = _clearer(plan)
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
        clear_up()
    return status


def _clearer(plan: Plan) -> Callable[[], None]:
    """What to do if nobody is left to clear up after us. Both need psutil, which most start faster without."""
    if plan.host:
        from ops.cluster.folder import HostFolder

        return HostFolder(Path(plan.run)).leave

    def clear_up() -> None:
        from ops.venue.premises import vacate

        vacate(Path(plan.run), [endpoint for endpoint, _ in plan.listeners.values()])

    return clear_up


if __name__ == "__main__":
    # All that must be kept is on disk. Freeing a million orders one by one would only delay the stop.
    os._exit(main(*sys.argv[1:]))
