"""The subcommand that puts a venue under load."""

import math
import os
import signal
import sys
from collections.abc import Mapping
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import BadParameter, Option

from lasalle.errors import LaSalleError
from ops.cli.common import AsJson, Sync, print_json
from router.registry import MAX_SHARDS

if TYPE_CHECKING:
    from ops.loadtest.options import Options


class Wire(StrEnum):
    BINARY = "binary"
    JSON = "json"


def _finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise BadParameter(f"{value} is not a number")
    return value


def _number(unit: str, least: float, most: float | None, meaning: str) -> object:
    return Option(metavar=unit, min=least, max=most, callback=_finite, help=meaning)


def _limit(percentile: str) -> object:
    return _number("US", 0, None, f"Fail if the {percentile} latency is above this.")


def loadtest(
    profile: Annotated[
        str | None, Option(metavar="NAME|FILE", help="stocks, options, opening, or a TOML file. [default: stocks]")
    ] = None,
    file: Annotated[
        Path | None, Option("--file", metavar="FILE", help="Play recorded flow: commands, LOBSTER or Databento.")
    ] = None,
    seed: Annotated[int | None, Option(min=0, max=2**32, metavar="N", help="In the place of the profile's.")] = None,
    rate: Annotated[
        float | None, _number("N", 1, 10**9, "Commands a second. [default: the highest that is sustained]")
    ] = None,
    seconds: Annotated[float, _number("S", 0.1, 10**7, "The length of the run.")] = 5.0,
    clients: Annotated[int, Option(min=1, max=256, metavar="N", help="Client processes, each a firm.")] = 2,
    wire: Annotated[Wire, Option(help="The format of commands, events and quotes.")] = Wire.BINARY,
    batch_us: Annotated[
        float | None, _number("US", 0, 10**6, "The least time between a client's frames. [default: 1,000 to 4,000]")
    ] = None,
    shards: Annotated[
        int | None, Option(min=1, max=MAX_SHARDS, metavar="N", help="Of its own venue. [default: 2]")
    ] = None,
    sync: Annotated[Sync | None, Option(help="Of its own venue's journal. [default: always]")] = None,
    data: Annotated[Path | None, Option(metavar="DIR", help="Aim at the venue that runs on this directory.")] = None,
    endpoint: Annotated[
        str | None, Option("--endpoint", metavar="ENDPOINT", help="Aim at this order socket, as firms alone.")
    ] = None,
    kill: Annotated[int, Option(min=0, max=10_000, metavar="N", help="Kill a shard N times in the run.")] = 0,
    rebalance: Annotated[int, Option(min=0, max=10_000, metavar="N", help="Move roots N times in the run.")] = 0,
    min_rate: Annotated[float | None, _number("N", 0, None, "Fail if fewer are answered a second.")] = None,
    max_p50_us: Annotated[float | None, _limit("median")] = None,
    max_p99_us: Annotated[float | None, _limit("p99")] = None,
    max_p999_us: Annotated[float | None, _limit("p99.9")] = None,
    timeout: Annotated[
        float, _number("S", 0.1, None, "Seconds without progress before commands count as lost.")
    ] = 30.0,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write an HTML report.")] = None,
    as_json: AsJson = False,
) -> None:
    """Put a venue under load, measure its rate and latency, and check its answers.

    Example: lasalle loadtest --rate 100000 --seconds 10 --kill 1 --report load.html
    """
    from ops.loadtest.options import Options
    from ops.loadtest.profile import Profile, find_profile

    running = {"--data": data, "--endpoint": endpoint}
    _refuse({"--data": data}, {"--endpoint": endpoint}, "each names a venue")
    _refuse({"--shards": shards, "--sync": sync}, running, "a running venue keeps its own settings")
    _refuse({"--profile": profile, "--seed": seed}, {"--file": file}, "the file gives every command")
    if str(file) == "-":
        raise BadParameter("--file must be a path, since each client reads the file")
    if rebalance and shards == 1:
        raise BadParameter("--rebalance needs two shards or more")
    chosen = find_profile(profile or "stocks") if file is None else Profile(file.name, file=str(file.absolute()))
    limits = {"p50": max_p50_us, "p99": max_p99_us, "p999": max_p999_us}
    options = Options(
        profile=chosen if seed is None else replace(chosen, seed=seed),
        rate=rate,
        seconds=seconds,
        clients=clients,
        wire="json" if wire == Wire.JSON else "binary",
        batch_us=batch_us,
        timeout_s=timeout,
        data=data,
        endpoint=endpoint,
        shards=shards or 2,
        sync=sync or Sync.ALWAYS,
        kills=kill,
        rebalances=rebalance,
        min_rate=min_rate,
        max_latency_us={name: most for name, most in limits.items() if most is not None},
    )
    operators = {"--kill": kill or None, "--rebalance": rebalance or None, "an opening": options.opens() or None}
    _refuse(operators, {"--endpoint": endpoint}, "that is the operator's work, so aim with --data")
    _run(options, report, as_json)


def _refuse(these: Mapping[str, object], those: Mapping[str, object], why: str) -> None:
    this, that = (next((name for name in some if some[name] is not None), None) for some in (these, those))
    if this and that:
        raise BadParameter(f"{this} does not go with {that}: {why}")


def _run(options: "Options", report: Path | None, as_json: bool) -> None:
    from ops.loadtest.report import render
    from ops.loadtest.session import load_test
    from ops.loadtest.terminal import live, summary

    if report is not None and (report.is_dir() or not os.access(report if report.exists() else report.parent, os.W_OK)):
        raise LaSalleError(f"cannot write the report to {report}: name a file in a folder that you can write to")
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As for SIGTERM: unwind, so that all is cleared up.
        signal.signal(signal.SIGHUP, lambda number, _: sys.exit(128 + number))
    with live() as progress:
        result = load_test(options, progress)
    if as_json:
        print_json(result)
    else:
        print("\n".join(summary(result)))
    if report is not None:
        report.write_text(render(result), "utf-8")
    failed = [check for check in result["checks"] if not check["passed"]]
    if failed:
        raise LaSalleError("failed: " + "; ".join(f"{check['name']} ({check['detail']})" for check in failed))
