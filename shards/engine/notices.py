"""The events that are no firm's: public notices, and the notes that reports read."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.auction import Auction
from shards.engine.book import Book
from shards.engine.order import ANY, NONE, Order
from shards.engine.tape import Tape


def broadcast(tape: Tape, kind: i64, auction: Auction, cause: i64) -> None:
    priced: i64 = 0 if auction.start == -ANY else 1
    _begin(tape, kind | priced << 24, auction, _price(auction, auction.start) * priced, auction.qty)
    r.finish_words(tape.out, tape.time, auction.ends_at, cause)
    if auction.order.legs is not None:
        tape.out.write(auction.order.legs)


def note_entered(tape: Tape, auction: Auction) -> None:
    """With the NBBO that the order met, and the capacity of its contra."""
    book = auction.order.half.book
    bid, ask = book.bids.national(), book.asks.national()
    capacity = i64(0) if auction.contra is None else i64(auction.contra.capacity)
    _begin(tape, r.AUCTION_ENTERED | capacity << 24, auction, _price(auction, auction.start), auction.qty)
    r.finish_words(tape.out, tape.time, auction.order.firm, 0 if bid == NONE else bid, 0 if ask == NONE else -ask)


def note_traded(tape: Tape, auction: Auction, other: Order, role: i64, qty: i64, rank: i64) -> None:
    _begin(tape, r.AUCTION_TRADED, auction, _price(auction, rank), qty)
    r.finish_words(tape.out, tape.time, other.firm, role, i64(other.capacity))


def note_ended(tape: Tape, auction: Auction, cause: i64, firm: i64) -> None:
    """`firm` sent the unrelated order that ended it, or is 0."""
    _begin(tape, r.AUCTION_ENDED, auction, 0, 0)
    r.finish_words(tape.out, tape.time, firm, cause)


def _begin(tape: Tape, head: i64, auction: Auction, price: i64, qty: i64) -> None:
    order = auction.order
    side: i64 = r.BUY if order.side == r.BUY else r.SELL
    book = order.half.book
    r.begin(tape.out, head | side << 8 | auction.mechanism << 16, book.root, book.series, price, auction.number, qty)


def _price(auction: Auction, rank: i64) -> i64:
    return i64(0) if rank == -ANY else -rank * auction.order.sign()


def tell_phase(tape: Tape, book: Book) -> None:
    r.begin(tape.out, r.PHASE_CHANGE | book.phase << 16, book.root, book.series, 0, 0, 0)
    r.finish_words(tape.out, tape.time)


def tell_indicative(tape: Tape, book: Book) -> None:
    price, qty, imbalance = book.indicative
    r.begin(tape.out, r.INDICATIVE, book.root, book.series, 0, 0, 0)
    r.finish_words(tape.out, tape.time, price, qty, imbalance)
