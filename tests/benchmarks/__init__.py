"""`make bench` runs all of these, and `python -m tests.benchmarks NAME...` some. docs/performance.md quotes them."""
