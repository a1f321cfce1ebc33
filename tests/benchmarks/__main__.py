import argparse
import time

from tests.benchmarks import auctions, cluster, console, engine, operations, options, scale, soak, targets, venue

BENCHMARKS = {
    # The targets.
    "instructions": engine.instructions,
    "workloads": engine.workloads,
    "binary": venue.binary,
    "json": venue.json_arrays,
    "latency": venue.latency,
    "quotes": venue.quotes,
    "orders": scale.orders,
    "roots": scale.roots,
    # Other figures of the manual.
    "cpu": venue.cpu,
    "generator": soak.generator,
    "uncompiled": engine.against_uncompiled,
    "silent": engine.silent,
    "chain": options.chain_costs,
    "leg_prices": options.leg_prices,
    "auctions": auctions.lateness,
    "console": console.console,
    "idle": operations.idle,
    "move": operations.move,
    "recovery": operations.recovery,
    "cluster": cluster.cluster,
}


def main():
    known = [*BENCHMARKS, "soak"]
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description="With no name, all but the soak.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--minutes", type=float, default=30, help="the length of the soak [30]")
    asked = parser.parse_args()
    if unknown := [name for name in asked.names if name not in known]:
        parser.error(f"there is no benchmark {unknown[0]}: use {', '.join(known)}")
    if not asked.minutes >= 0.1:
        parser.error("--minutes must be 0.1 or more")
    for name in asked.names or BENCHMARKS:
        benchmark, arguments = (soak.soak, [asked.minutes]) if name == "soak" else (BENCHMARKS[name], [])
        print(f"\n{name}: {benchmark.__doc__}", flush=True)
        began = time.monotonic()
        try:
            benchmark(*arguments)
        except targets.Missing as missing:
            targets.not_measured(name, missing)
        print(f"  ({time.monotonic() - began:.0f} s)", flush=True)
    targets.sum_up()


if __name__ == "__main__":
    main()
