"""The matching engine and the shard around it. Its one public name is `Exchange`."""

from shards.exchange import Exchange

__all__ = ["Exchange"]
