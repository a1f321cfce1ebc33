"""A running auction in a saved root. It names its orders by their turns."""

from typing import Any

from lasalle import records as r
from shards.engine.auction import Auction
from shards.engine.auctions import list_auction
from shards.engine.order import Order


def outside_queues(auction: Auction) -> list[Order]:
    """Its orders that saving the book does not save."""
    return [order for order in _in_play(auction) if order.queue is None]


def _in_play(auction: Auction) -> list[Order]:
    contra = [] if auction.contra is None else [auction.contra]
    held = auction.standing if auction.mechanism == r.SAL else []
    return [auction.order, *contra, *auction.live_responses(), *held]


def save_auction(auction: Auction) -> dict[str, Any]:
    standing = auction.standing if auction.mechanism == r.SAL else auction.customer_pip_orders()
    return {
        "terms": [auction.mechanism, auction.start, auction.number, auction.qty, auction.ends_at, auction.match_to],
        "at_opening": auction.at_opening,
        "order": auction.order.turn,
        "contra": None if auction.contra is None else auction.contra.turn,
        "responses": [order.turn for order in auction.live_responses()],
        "standing": [order.turn for order in standing],
    }


def load_auction(saved: dict[str, Any], by_turn: dict[int, Order]) -> None:
    mechanism, start, number, qty, ends_at, match_to = saved["terms"]
    auction = Auction(mechanism, by_turn[saved["order"]], start, number)
    auction.qty, auction.ends_at, auction.match_to, auction.at_opening = qty, ends_at, match_to, saved["at_opening"]
    auction.contra = None if saved["contra"] is None else by_turn[saved["contra"]]
    auction.responses = [by_turn[turn] for turn in saved["responses"]]
    auction.standing = [by_turn[turn] for turn in saved["standing"]]
    for order in _in_play(auction):
        order.rare().auction = auction
    list_auction(auction)
