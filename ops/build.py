"""How this installation was built."""

from shards.engine import engine


def is_compiled() -> bool:
    return not engine.__file__.endswith(".py")
