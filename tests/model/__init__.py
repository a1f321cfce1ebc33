"""A slow, obvious model of sections 1 to 5 of docs/rules.md, for checking the engine against.

It shares no code with the engine. It keeps one flat list of orders for each root and works out every
quote, queue and leg order from that list whenever one is needed. Numbers in comments are rules.
Auctions, phases, timers and drill-through are left out, and commands must be well-formed.
"""

from .commands import Model

__all__ = ["Model"]
