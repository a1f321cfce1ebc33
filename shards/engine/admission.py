"""The checks that a new or replaced order must pass. Each rejects the command if it fails (10.8)."""

from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import CENT, format_price
from lasalle.terms import is_stop
from shards.engine.order import ANY, Order
from shards.engine.risk_checks import limit_fault
from shards.engine.root import Root
from shards.engine.strategy_checks import price_fault


def is_plainly_acceptable(root: Root, order: Order) -> bool:
    """A short cut through the checks below, for an order that has nothing to them but a price and an id."""
    book = order.half.book
    if order.flags or order.type != r.LIMIT or order.tif >= r.OPENING or book.held_up or root.tape.guarded:
        return False
    price = order.rank * order.half.sign
    return price % book.settings.tick(price) == 0 and root.orders.twin(order) is None


def is_acceptable(root: Root, order: Order, data: bytes, at: i64) -> bool:
    if order.rank != ANY and not is_on_tick(root, order, order.price(), data, at, "price"):
        return False
    if is_stop(i64(order.type)) and not is_on_tick(root, order, order.rare().price2, data, at, "stop_price"):
        return False
    return (
        is_free(root, order, data, at)
        and is_open_to(root, order, data, at)
        and suits_strategy(root, order, order.rank, data, at)
        and is_within_limits(root, order, order.leaves, order.rank, data, at)
    )


def tick_of(root: Root, order: Order, price: i64) -> i64:
    if order.flags & r.COMPLEX:
        return root.settings.net_tick
    return i64(CENT) if order.type == r.SILENT else order.half.book.settings.tick(price)  # 3.4


def is_on_tick(root: Root, order: Order, price: i64, data: bytes, at: i64, field: str) -> bool:
    return is_multiple(root, order, price, tick_of(root, order, price), data, at, field)


def is_multiple(root: Root, order: Order, price: i64, tick: i64, data: bytes, at: i64, field: str) -> bool:
    if price <= 0 and not order.flags & r.COMPLEX:
        return root.tape.reject(data, at, r.BAD_PRICE, f"{field} must be above zero, not {format_price(price)}")
    if price % tick == 0:
        return True
    message = f"{field} {format_price(price)} is off tick: it must be a multiple of {format_price(tick)}"
    return root.tape.reject(data, at, r.BAD_PRICE, message)


def is_free(root: Root, order: Order, data: bytes, at: i64) -> bool:
    message = "id is in use by a live order of this firm on this root: choose another"
    return not root.orders.is_taken(order) or root.tape.reject(data, at, r.DUPLICATE_ID, message)


def is_open_to(root: Root, order: Order, data: bytes, at: i64) -> bool:
    """8.1"""
    phase = order.half.book.phase
    if phase == r.OPEN and order.tif == r.OPENING:
        return root.tape.reject(data, at, r.NOT_ALLOWED, "tif opening is taken only before an opening: use day")
    if phase == r.CLOSED or (phase != r.OPEN and order.is_immediate()):
        return reject_phase(root, order, data, at)
    if order.tif == r.GTT and order.rare().expire_at <= root.tape.time:
        return root.tape.reject(data, at, r.EXPIRED, f"expire_time has passed: the venue's time is {root.tape.time}")
    return True


def reject_phase(root: Root, order: Order, data: bytes, at: i64) -> bool:
    phase = order.half.book.phase
    takes = "no new order" if phase == r.CLOSED else "only orders that can rest"
    what = (
        f"a leg is {'closed' if phase == r.CLOSED else 'not open'}" if order.legs else f"the phase is {r.PHASES[phase]}"
    )
    return root.tape.reject(data, at, r.NOT_OPEN, f"{what}, so the book takes {takes}")


def suits_strategy(root: Root, order: Order, rank: i64, data: bytes, at: i64) -> bool:
    fault = price_fault(order, rank, root.settings)
    return fault is None or root.tape.reject(data, at, r.STRATEGY_PRICE, fault)


def is_within_limits(root: Root, order: Order, qty: i64, rank: i64, data: bytes, at: i64) -> bool:
    fault = limit_fault(root.tape, order, qty, rank) if root.tape.guarded else None
    return fault is None or root.tape.reject(data, at, r.OVER_LIMIT, fault)
