"""A slow, obvious model of docs/rules.md, for checking the engine against.

It shares no code with the engine. It keeps one flat list of orders for each root and works out every
quote, queue, leg order, auction and timer from that list whenever one is needed. Numbers in comments
are rules. Commands must be well-formed.
"""

from .commands import Model

__all__ = ["Model"]
