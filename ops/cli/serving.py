"""The subcommands that start a venue."""

import signal
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from ops.cli.common import DEFAULT_DATA, ConfigFile, Data
from router.registry import MAX_SHARDS
from shards.shard import Sync


class Clock(StrEnum):
    WALL = "wall"
    SIMULATED = "simulated"


def demo() -> None:
    """Start a venue, trade on it, show the result and stop.

    Example: lasalle demo
    """
    from rich.console import Console

    from ops import demo

    demo.demo(Console(highlight=False, markup=False, soft_wrap=True))


def serve(
    data: Data = DEFAULT_DATA,
    shards: Annotated[int | None, Option(min=1, max=MAX_SHARDS, help="How many. [default: as last time, or 2]")] = None,
    listen: Annotated[
        str, Option(metavar="ENDPOINT", help="The order socket. Port * picks a free one.")
    ] = "tcp://127.0.0.1:7700",
    config: ConfigFile = None,
    quotes: Annotated[Path | None, Option(metavar="FILE", help="Play this file of venue quotes.")] = None,
    quote_speed: Annotated[float, Option(min=0, help="Times the recorded pace. 0 is full speed.")] = 1.0,
    quote_listen: Annotated[
        str | None, Option(metavar="ENDPOINT", help="The quote socket. [default: a private one; see status]")
    ] = None,
    sync: Annotated[Sync, Option(help="When the journal is forced to disk.")] = Sync.ALWAYS,
    snapshot_mb: Annotated[float, Option(min=0.01, help="The least journal between two snapshots.")] = 64.0,
    keep_mb: Annotated[
        float | None, Option(min=0, help="Prune each shard's journal to about this. [default: keep all]")
    ] = None,
    auto_rebalance: Annotated[bool, Option("--auto-rebalance", help="Move roots when load stays uneven.")] = False,
    rebalance_every: Annotated[float, Option(min=0.5, help="Seconds between automatic looks at the load.")] = 5.0,
    stale_after: Annotated[float, Option(min=0.5, help="Seconds without the publisher before pegs stop.")] = 2.0,
    hung_after: Annotated[float, Option(min=1, help="Seconds of silence before a process is restarted.")] = 10.0,
    clock: Annotated[Clock, Option(help="A simulated clock is moved only by `advance`.")] = Clock.WALL,
    simulate_away: Annotated[
        bool | None, Option(help="Fill routed orders at a simulated away market. [default: on, or as configured]")
    ] = None,
) -> None:
    """Run a venue until Ctrl-C or SIGTERM.

    Example: lasalle serve --shards 4 --data venue --listen tcp://127.0.0.1:7700
    """
    from lasalle.config import Config, load_config
    from ops.logs import log_to_stderr
    from ops.venue.plan import Plan
    from ops.venue.supervisor import Supervisor

    configured = Config() if config is None else load_config(config)
    if simulate_away is not None or "simulate_away" not in configured.defaults.get("*", {}):
        configured.simulate_away(simulate_away is not False)
    plan = Plan(
        data=str(data.absolute()),
        listen=listen,
        shards=shards,
        sync=sync,
        simulated_clock=clock == Clock.SIMULATED,
        defaults=configured.defaults,
        listed=configured.listed,
        limits=configured.limits,
        schedule=configured.schedule,
        quote_listen=quote_listen,
        quote_file=None if quotes is None else str(quotes.absolute()),
        quote_speed=quote_speed,
        snapshot_mb=snapshot_mb,
        keep_mb=keep_mb,
        stale_after_s=stale_after,
        hung_after_s=hung_after,
        auto_rebalance_s=rebalance_every if auto_rebalance else None,
    )
    log_to_stderr("supervisor")
    supervisor = Supervisor(plan)
    hangup = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]  # Ignored under nohup.
    for number in (signal.SIGINT, signal.SIGTERM, *hangup):
        signal.signal(number, lambda *_: setattr(supervisor, "stopping", True))
    supervisor.run(lambda: print(f"LaSalle is ready: orders on {plan.listeners['orders'][0]}", flush=True))
