"""Symbols, and the legs of a strategy."""

from typing import NamedTuple

OSI_TAIL = len("270319C00045000")


def is_option(symbol):
    return len(symbol) > OSI_TAIL


def root_of(symbol):
    return symbol[:-OSI_TAIL] if is_option(symbol) else symbol


def expiry_and_right(option):
    return option[-OSI_TAIL:-8]


def is_call(option):
    return expiry_and_right(option).endswith("C")


def strike(option):
    return int(option[-8:])


class Leg(NamedTuple):
    """What a complex order really does in one symbol, however it was written."""

    symbol: str
    side: int
    ratio: int

    @property
    def weight(self):
        """In hundredths of a contract, which is to say in shares (5.1)."""
        return self.ratio * 100 if is_option(self.symbol) else self.ratio


def reverse(legs):
    """The other side of the same strategy."""
    return tuple(Leg(leg.symbol, -leg.side, leg.ratio) for leg in legs)


def has_stock(legs):
    return not all(is_option(leg.symbol) for leg in legs)
