"""The subcommands that start a venue."""

import signal
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from threading import Event
from typing import Annotated

from typer import BadParameter, Option

from ops.cli.common import DEFAULT_DATA, ConfigFile, Data
from ops.cli.files import Columns
from router.registry import MAX_SHARDS
from shards.shard import Sync


class Clock(StrEnum):
    WALL = "wall"
    SIMULATED = "simulated"


class LogFormat(StrEnum):
    TEXT = "text"
    JSON = "json"


Http = Annotated[
    str | None, Option(metavar="HOST:PORT", help="Serve the console and metrics here. Port 0 picks a free one.")
]


def demo(
    live: Annotated[bool, Option("--live", help="Keep a simulated market running behind the console.")] = False,
    http: Http = None,
) -> None:
    """Start a venue, trade on it, show the result and stop. With --live, go on until Ctrl-C.

    Example: lasalle demo --live
    """
    from rich.console import Console

    from ops import demo

    if live:
        stopped = Event()
        _on_signal(stopped.set)
        demo.live("127.0.0.1:0" if http is None else http, stopped.is_set)
    elif http is not None:
        raise BadParameter("--http needs --live")
    else:
        demo.demo(Console(highlight=False, markup=False, soft_wrap=True))


def serve(
    data: Data = DEFAULT_DATA,
    shards: Annotated[int | None, Option(min=1, max=MAX_SHARDS, help="How many. [default: as last time, or 2]")] = None,
    listen: Annotated[
        str, Option(metavar="ENDPOINT", help="The order socket. Port * picks a free one.")
    ] = "tcp://127.0.0.1:7700",
    feed: Annotated[str, Option(metavar="ENDPOINT", help="The market data feed.")] = "tcp://127.0.0.1:*",
    config: ConfigFile = None,
    quotes: Annotated[Path | None, Option(metavar="FILE", help="Play this file of venue quotes.")] = None,
    columns: Columns = "",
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
    fix: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Accept FIX 4.2 and 4.4 here. Port 0 picks a free one.")
    ] = None,
    fix_cert: Annotated[Path | None, Option(metavar="FILE", help="Speak FIX over TLS with this certificate.")] = None,
    fix_key: Annotated[Path | None, Option(metavar="FILE", help="The certificate's private key.")] = None,
    http: Http = None,
    ray: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Run the shards on the Ray cluster that has this head.")
    ] = None,
    log_format: Annotated[LogFormat, Option(help="Of the log, on standard error.")] = LogFormat.TEXT,
) -> None:
    """Run a venue until Ctrl-C or SIGTERM.

    Example: lasalle serve --shards 4 --data venue --listen tcp://127.0.0.1:7700
    """
    from lasalle.config import Config, load_config
    from ops.logs import log_to_stderr
    from ops.venue.plan import Plan
    from ops.venue.supervisor import Supervisor

    if (fix_cert and fix is None) or (fix_key and not fix_cert):
        raise BadParameter("--fix-key needs --fix-cert, which needs --fix")
    configured = Config() if config is None else load_config(config)
    if simulate_away is not None or "simulate_away" not in configured.defaults.get("*", {}):
        configured.simulate_away(simulate_away is not False)
    plan = Plan(
        data=str(data.absolute()),
        listen=listen,
        feed=feed,
        shards=shards,
        sync=sync,
        simulated_clock=clock == Clock.SIMULATED,
        defaults=configured.defaults,
        listed=configured.listed,
        limits=configured.limits,
        schedule=configured.schedule,
        quote_listen=quote_listen,
        quote_file=None if quotes is None else str(quotes.absolute()),
        quote_columns=columns,
        quote_speed=quote_speed,
        snapshot_mb=snapshot_mb,
        keep_mb=keep_mb,
        stale_after_s=stale_after,
        hung_after_s=hung_after,
        auto_rebalance_s=rebalance_every if auto_rebalance else None,
        http=http,
        ray=ray,
        log_json=log_format == LogFormat.JSON,
        fix=fix,
        fix_cert=None if fix_cert is None else str(fix_cert.absolute()),
        fix_key=None if fix_key is None else str(fix_key.absolute()),
    )
    log_to_stderr("supervisor", as_json=plan.log_json)
    supervisor = Supervisor(plan)
    _on_signal(lambda: setattr(supervisor, "stopping", True))
    supervisor.run(lambda: _announce(plan.listeners, data))


def _on_signal(stop: Callable[[], None]) -> None:
    hangup = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]  # Ignored under nohup.
    for number in (signal.SIGINT, signal.SIGTERM, *hangup):
        signal.signal(number, lambda *_: stop())


def _announce(listeners: dict[str, tuple[str, int]], data: Path) -> None:
    """Scripts take the last word of the first line as the order socket."""
    from ops.console.access import invitation

    titles = {"http": "console", "fix": "FIX", "orders": "orders"}
    places = [f"{title} on {listeners[name][0]}" for name, title in titles.items() if name in listeners]
    link = f"\nOpen {invitation(listeners['http'][0], data)}" if "http" in listeners else ""
    print(f"LaSalle is ready: {' and '.join(places)}{link}", flush=True)  # At once: a script may read only one line.
