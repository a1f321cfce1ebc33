"""The `auction` command: an agency order and its contra (5.15, 6.1, 7.1 to 7.3, 10.5)."""

from . import auctions, checks, improvement
from .arrival import enter
from .instruments import is_option
from .orders import Order
from .prices import BUY, CENT

CROSSES = ("ctc", "qcc")
LEAST_CONTRACTS = {"sam": 500, "qcc": 1000}


def contra_order(command, order):
    shared = {name: command[name] for name in ("firm", "symbol", "legs", "qty") if name in command}
    side = "sell" if order.side == BUY else "buy"
    return Order({**shared, "side": side, "capacity": "broker_dealer", **command["contra"]})


def has_good_increments(market, mechanism, order, contra):
    if mechanism == "ctc":
        return all(checks.is_on_tick(market.settings, o, o.price) for o in (order, contra))
    limit_is_good = checks.is_in_cents(order, order.price) or checks.is_on_tick(market.settings, order, order.price)
    return limit_is_good and all(checks.is_in_cents(contra, price) for price in (contra.price, contra.match_to))


def entry_fault(market, mechanism, order, contra):
    """10.8, as far as the agency order's strategy price."""
    if order.legs and not checks.has_good_ratios(order.legs):
        return "bad_ratio"
    if not has_good_increments(market, mechanism, order, contra):
        return "bad_price"
    if order.id == contra.id or any(market.find(o.firm, o.id) for o in (order, contra)):
        return "duplicate_id"
    if not market.is_open(order):  # 8.1
        return "not_open"
    return checks.phase_fault(market, order) or checks.strategy_fault(market, order, order.price)


def has_good_start(market, mechanism, order, start):
    near, far = auctions.near_and_far(market, order)
    if mechanism == "aim" and order.leaves < 50 and far is not None:  # 7.1
        far -= CENT
    if mechanism in CROSSES and start in auctions.customer_debits(market, order):  # 7.3
        return False
    within_limit = order.price is None or start <= order.max_debit
    return within_limit and auctions.is_between(near, start, far) and auctions.has_leg_prices(market, order, start)


def own_fault(market, mechanism, order, contra):
    smallest_leg = min((leg.ratio for leg in order.legs if is_option(leg.symbol)), default=1)
    if mechanism == "ctc" and {order.capacity, contra.capacity} != {"customer"}:
        return "not_allowed"
    if order.leaves * smallest_leg < LEAST_CONTRACTS.get(mechanism, 1):
        return "bad_qty"
    if mechanism not in CROSSES and auctions.running(market, order):  # 10.12
        return "in_auction"
    if not has_good_start(market, mechanism, order, -contra.max_debit):
        return "bad_price"
    return None


def begin(market, mechanism, order, contra):
    start = -contra.max_debit
    if mechanism == "pip" and market.settings.get("pip_sweep_first", order.symbol):
        improvement.sweep_book(market, order, start)
    if not order.leaves:
        market.cancel(contra, "auction_end")
        return
    auctions.begin(market, order, mechanism, start)
    contra.state = "contra"
    contra.time = market.now()
    contra.answers = order.auction.time
    if mechanism == "pip":
        improvement.enlist_customer_pip_orders(market, order)


def auction(market, command):
    mechanism, order = command["mechanism"], Order(command)
    contra = contra_order(command, order)
    fault = entry_fault(market, mechanism, order, contra)
    contra_fault = checks.strategy_fault(market, contra, contra.price)
    if contra_fault and not fault and command.get("unpaired") and mechanism in ("aim", "sam"):  # 5.15
        market.report("rejected", contra, reason=contra_fault)
        enter(market, command)
    elif reason := fault or contra_fault or own_fault(market, mechanism, order, contra):
        market.report("rejected", order, reason=reason)
        market.report("rejected", contra, reason=reason)
    else:
        market.accept(order)
        market.accept(contra)
        if mechanism in CROSSES:
            auctions.trade(market, order, contra, -contra.max_debit)
        else:
            begin(market, mechanism, order, contra)
