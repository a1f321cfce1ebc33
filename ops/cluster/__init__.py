"""Shards on a Ray cluster. Only `driver` and `posts` import Ray, and only a venue's `cluster` process imports them."""
