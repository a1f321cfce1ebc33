import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.simulation.checks import simulate

first, count = map(int, sys.argv[1:])
faults = Counter()
for seed in range(first, first + count):
    with tempfile.TemporaryDirectory() as folder:
        try:
            faults += simulate(seed, Path(folder))
        except BaseException:
            print(f"seed {seed} failed")
            raise
print(f"{count:,} seeds passed:", ", ".join(f"{number:,} {fault}" for fault, number in faults.most_common()))
