"""The `cancel` and `replace` commands (2.7), and what auctions allow of them."""

from . import checks, leg_orders, responses
from .arrival import arrive
from .prices import parse


def reject(market, command, reason):
    firm = command.get("firm", "A")
    market.events.append({"event": "rejected", "firm": firm, "id": command["id"], "reason": reason})


def is_committed(order):
    """6.1. Of auctioned orders, only those in COA or HAL can be withdrawn."""
    return order.state == "contra" or (order.auction and order.auction.mechanism not in ("coa", "hal"))


def cancel(market, command):
    order = market.find(command.get("firm", "A"), command["id"])
    if not order:
        reject(market, command, "unknown_order")
    elif is_committed(order) or order.held:  # 10.6
        reject(market, command, "in_auction")
    else:
        market.cancel(order, "user")


def replace_fault(market, order, price, leaves):
    keeps_held = price in (None, order.price) and order.held <= leaves < order.leaves
    if is_committed(order) or (order.held and not keeps_held):  # 10.6
        return "in_auction"
    if order.state == "response":
        return responses.new_price_fault(market, order, price)
    return checks.new_price_fault(market, order, price)


def replace(market, command):
    order = market.find(command.get("firm", "A"), command["id"])
    if not order:
        reject(market, command, "unknown_order")
        return
    price = parse(command.get("price"))
    leaves = command.get("leaves", command["qty"] - order.filled if "qty" in command else order.leaves)
    if reason := replace_fault(market, order, price, leaves):
        reject(market, command, reason)
        return
    keeps_place = price in (None, order.price) and leaves < order.leaves
    if leaves <= 0:
        market.cancel(order, "user")
        return

    order.leaves = leaves
    if price is not None:
        order.price = price
        if order.type == "market":  # waiting for an opening, or in COA or HAL
            order.type = "limit"
    market.acknowledge("replaced", order)
    if keeps_place:
        order.shown = min(order.shown, leaves - order.held)
    elif order.state == "response":
        order.time = market.now()
    else:
        market.close_auction(order)  # 10.12
        order.state = "incoming"
        leg_orders.refresh(market)  # 5.11: it has left the book
        arrive(market, order)
