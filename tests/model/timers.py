"""Timers. Each is kept on the order it is for, and so goes away with it."""

from . import coa
from .arrival import end_auction


def pending(market):
    """Each timer, with its order."""
    ends = [(o.auction.timer, o) for o in market.auctioned()]
    return ends + [(o.repeat, o) for o in market.oldest_first("resting") if o.repeat]


def fire(market, order):
    if order.auction:
        end_auction(market, order)
    else:
        coa.repeat(market, order)
