"""Silent orders (section 3) and BATS-style pegs (section 4)."""

from .orders import PEG_TYPES
from .prices import BUY, CENT, DOLLAR, SELL, reaches, worst


def is_valid(nbbo):
    """1.2"""
    return nbbo[BUY] is not None and nbbo[SELL] is not None and nbbo[BUY] < nbbo[SELL]


def midpoint(nbbo):
    """3.1"""
    middle = (nbbo[BUY] + nbbo[SELL]) // 2
    return middle if middle < DOLLAR else middle - middle % (CENT // 2)


def peg_price(order, nbbo):
    """None while the NBBO is not valid (3.3, section 4)."""
    if not is_valid(nbbo):
        return None
    match order.type:
        case "silent":
            return nbbo[order.side]
        case "primary_peg":
            peg = nbbo[order.side] - order.side * order.offset
        case "market_peg":
            peg = nbbo[-order.side] - order.side * order.offset
        case "mid_peg":
            peg = midpoint(nbbo)
        case _:
            return midpoint(nbbo)
    return worst(order.side, [peg, order.price])  # the cap


def fails_contingency(order, nbbo):
    """3.4"""
    return order.is_silent and not reaches(order.side, order.price, peg_price(order, nbbo))


def reprice(market, stock):
    """Bring the resting pegs up to date with a change of the NBBO."""
    nbbo = market.nbbo(stock)
    changed = nbbo != market.last_nbbo.get(stock)
    market.last_nbbo[stock] = nbbo
    if not is_valid(nbbo):  # 10.10
        return
    cancel_on_move = changed and market.settings.get("contingency_on_move", stock)
    for order in market.oldest_first("resting"):
        if order.type in PEG_TYPES and order.peg != peg_price(order, nbbo):
            order.peg = peg_price(order, nbbo)
            order.time = market.now()
        elif cancel_on_move and fails_contingency(order, nbbo):
            market.cancel(order, "contingency")
