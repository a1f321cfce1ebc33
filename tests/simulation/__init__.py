"""The real router, shards, publisher and client sessions on a fake clock, network and disk.

`python -m tests.simulation FIRST COUNT` runs a range of seeds. A seed reproduces a failure exactly.
"""
