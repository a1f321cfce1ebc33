"""How this installation was built."""

from lasalle import records


def is_compiled() -> bool:
    """All modules are compiled together, and this one is quick to import."""
    return not records.__file__.endswith(".py")
