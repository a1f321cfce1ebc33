"""The only ways in which a live order changes. A trial can undo each of them."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.book import is_displayed
from shards.engine.order import Order, Queue
from shards.engine.root import Root


def rest(root: Root, order: Order) -> None:
    """Put an order at the back of its queue."""
    if order.flags & r.RARE and order.rare().display != 0 and is_displayed(order):
        order.reserve = max(order.held(), order.leaves - order.rare().display)  # 2.8
    queue = order.half.queue_for(order)
    place(root, order, queue, queue.last)


def rest_displayed(root: Root, order: Order) -> None:
    """`rest`, for the plain order that most are."""
    queue = order.half.lit.level(order.rank)
    queue.insert(order, queue.last)
    if not order.indexed:
        root.orders.add(order)


def rest_in_turn(root: Root, order: Order) -> None:
    """Put an order behind those that are older."""
    queue = order.half.queue_for(order)
    ahead = queue.last
    while ahead is not None and ahead.turn > order.turn:
        ahead = ahead.ahead
    place(root, order, queue, ahead)


def place(root: Root, order: Order, queue: Queue, ahead: Order | None) -> None:
    queue.insert(order, ahead)
    if not order.indexed:
        root.orders.add(order)
    if not is_displayed(order):
        order.half.undisplayed += 1
        order.half.priced += 1 if order.type < r.SILENT else 0
        order.half.book.watched += 1


def lift(order: Order) -> None:
    """Take an order out of its queue, if it is in one. It stays live."""
    queue = order.queue
    if queue is None:
        return
    queue.remove(order)
    half = order.half
    if is_displayed(order):
        if queue.first is None:
            half.lit.trim()
    else:
        if order.type < r.SILENT:
            half.ladder_for(order).trim()
            half.priced -= 1
        half.undisplayed -= 1
        half.book.watched -= 1


def retire(root: Root, order: Order) -> None:
    """End an order's life, which frees its id."""
    lift(order)
    order.leaves = 0
    if order.indexed:
        root.orders.remove(order)
    if order.flags & r.IN_PLAY:
        root.spent.append(order)
        root.astir = True


def reduce(order: Order, qty: i64) -> None:
    """Lower the open size in place, taking from any reserve first."""
    hidden = min(qty, order.reserve - order.held())
    order.reserve -= hidden
    order.leaves -= hidden
    _use_up(order, qty - hidden)
    if order.leaves == order.reserve:  # All that is left is held.
        lift(order)


def set_held(root: Root, order: Order, qty: i64) -> None:
    """Held size is a reserve that does not refill. An order that has no other to show is in no queue (7.6)."""
    lift(order)
    order.reserve += qty - order.held()
    order.rare().held = qty
    if order.leaves > order.reserve:
        rest_in_turn(root, order)


def _use_up(order: Order, qty: i64) -> None:
    order.leaves -= qty
    queue = order.queue
    if queue is not None:
        queue.size -= qty


def trade(root: Root, resting: Order, incoming: Order, price: i64) -> None:
    qty = min(resting.leaves - resting.reserve, incoming.leaves)
    root.matches += 1
    fill(root, resting, qty, price, r.ADDED)
    fill(root, incoming, qty, price, r.REMOVED)


def fill(root: Root, order: Order, qty: i64, price: i64, liquidity: i64) -> None:
    if root.trial is not None:
        root.trial.remember(order)
    _use_up(order, qty)
    order.filled += qty
    root.tape.report(r.FILL, order, liquidity, qty, price, root.matches)
    if order.flags & r.QUOTED and root.quote_guards:
        root.quote_fills.append((order.firm, qty))
        root.astir = True
    if order.leaves == 0:
        retire(root, order)
    elif order.leaves == order.reserve:
        lift(order)
        if order.leaves > order.held():
            _refill(root, order)


def _refill(root: Root, order: Order) -> None:
    """It joins the back (2.8). Once the batch has had its share of refills, it shows all that it has left."""
    order.turn = root.next_turn()
    root.room.refills -= 1
    if root.room.refills >= 0:
        rest(root, order)
    else:
        order.reserve = order.held()
        queue = order.half.queue_for(order)
        place(root, order, queue, queue.last)


def fill_from_reserve(root: Root, order: Order, qty: i64, price: i64) -> None:
    """In an auction or an opening, where reserve size competes (10.2)."""
    beyond = qty - (order.leaves - order.reserve)
    if beyond > 0 and order.queue is not None:
        order.reserve -= beyond
        order.queue.size += beyond
    fill(root, order, qty, price, r.AUCTIONED)


def cancel(root: Root, order: Order, reason: i64) -> None:
    send_off(root, order, r.CANCELED, reason, order.price(), 0)


def send_off(root: Root, order: Order, kind: i64, code: i64, price: i64, ticket: i64) -> None:
    """End an order with an event that says where its balance went."""
    if root.trial is not None:
        root.trial.remember(order)
    qty = order.leaves
    retire(root, order)
    root.tape.report(kind, order, code, qty, price, ticket)
