import sys

from tests.benchmarks import engine, options, venue

BENCHMARKS = {
    "workloads": engine.workloads,
    "instructions": engine.instructions,
    "quotes": engine.quotes,
    "chain": options.chain_costs,
    "leg_prices": options.leg_prices,
    "idle": venue.idle,
    "throughput": venue.throughput,
    "move": venue.move,
    "recovery": venue.recovery,
}

for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
    BENCHMARKS[name]()
