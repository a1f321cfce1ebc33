import sys

from tests.benchmarks import engine, venue

BENCHMARKS = {
    "workloads": engine.workloads,
    "instructions": engine.instructions,
    "quotes": engine.quotes,
    "idle": venue.idle,
    "throughput": venue.throughput,
    "move": venue.move,
    "recovery": venue.recovery,
}

for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
    BENCHMARKS[name]()
