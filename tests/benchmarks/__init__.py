"""`make bench` runs all of these but the soak, and `python -m tests.benchmarks NAME...` some."""
