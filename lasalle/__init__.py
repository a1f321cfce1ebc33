"""LaSalle for participants: the clients, and helpers for commands, prices and symbols.

The names in `__all__`, and in those of `lasalle.bulk` and `lasalle.spreads`, are public, and keep
working in later releases.
"""

from typing import TYPE_CHECKING

from lasalle.client import Client
from lasalle.commands import auction, away, buy, cancel, order, replace, respond, sell
from lasalle.errors import LaSalleError
from lasalle.market_data import MarketData
from lasalle.prices import format_price, parse_price
from lasalle.symbols import option_symbol, option_terms

if TYPE_CHECKING:
    from lasalle.aio import AsyncClient

__version__ = "0.1.0"
__all__ = [
    "AsyncClient",
    "Client",
    "LaSalleError",
    "MarketData",
    "auction",
    "away",
    "buy",
    "cancel",
    "format_price",
    "option_symbol",
    "option_terms",
    "order",
    "parse_price",
    "replace",
    "respond",
    "sell",
]


if not TYPE_CHECKING:  # Or a type checker would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name != "AsyncClient":
            raise AttributeError(f"module 'lasalle' has no attribute {name!r}")
        from lasalle.aio import AsyncClient  # asyncio is slow to import, and every process of a venue imports us.

        return AsyncClient
