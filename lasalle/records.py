"""The fixed-layout records that carry commands and events everywhere inside the venue.

Both kinds are 96 bytes: twelve little-endian words. These numbers are on the wire and in
journals, so a value may be added but never changed. docs/protocol.md draws the layouts.

What does not fit in one record follows it in *extension* records, whose first byte is
`EXTENSION` or more. They belong to the record before them and travel with it.
"""

from typing import Final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

SIZE: Final = 96

# Offsets that commands and events share.
AT_ROOT: Final = 8
AT_SERIES: Final = 16
AT_PRICE: Final = 24
AT_QTY: Final = 40
AT_ID: Final = 48
ID_SIZE: Final = 40
# A command's own.
AT_SIDE: Final = 1
AT_TYPE: Final = 2
AT_TIF: Final = 3
AT_CAPACITY: Final = 4
AT_STP: Final = 5
AT_PRICE2: Final = 32
AT_QTY2: Final = 44
AT_SEQ: Final = 88
# An event's own.
AT_CODE: Final = 2
AT_CODE2: Final = 3
AT_FIRM: Final = 4
AT_REF: Final = 32
AT_LEAVES: Final = 44
AT_TIME: Final = 88
# A quote keeps venue names where an order keeps its id.
AT_BID_VENUE: Final = 48
AT_ASK_VENUE: Final = 64
VENUE_SIZE: Final = 16

# Commands that a firm may send.
ORDER: Final = 1
CANCEL: Final = 2
REPLACE: Final = 3
BOOK: Final = 4
PING: Final = 5
REFUSE: Final = 6  # Stands in for a command that was invalid, so that its rejection keeps its turn.
ORDERS: Final = 7
AUCTION: Final = 8  # The agency order, as for ORDER. A CONTRA follows.
RESPOND: Final = 9
MASS_QUOTE: Final = 10  # A TWO_SIDED follows for each series.
PROTECT: Final = 11  # The volume in qty, and the window in price.
CANCEL_ALL: Final = 12  # The side plus one in byte 1, and in qty a scope.
# Commands of the operator.
OPERATOR_OPS: Final = 32
AWAY: Final = 32
CONFIGURE: Final = 33
ADVANCE: Final = 34
AS_FIRM: Final = 35  # Names the firm of the commands after it. It takes no sequence number.
PHASE: Final = 36  # The phase in byte 2, and in qty a scope.
PENDING: Final = 37
RELEASE: Final = 38  # This and the next two have a ticket in price2.
FILL_PENDING: Final = 39
CANCEL_PENDING: Final = 40
RISK: Final = 41  # The limits of the acting firm follow as text.
KILL_SWITCH: Final = 42  # For the acting firm: on if qty is 1.
STRATEGIES: Final = 43
# Commands that only the venue writes.
INTERNAL_OPS: Final = 64
SENDER: Final = 64  # The firm (in qty) and session (in price) of the commands after it: see `risk`.
QUOTE: Final = 65  # The consolidated away quote.
FEED: Final = 66  # Whether the publisher is alive (qty 1) or stale (qty 0).
TOUCH: Final = 67  # Lists a root or, with that scope, a symbol. It is answered once its shard has read the ring.
DEFAULTS: Final = 68  # The settings of the configuration file.
STEP: Final = 69  # Fires the timers due by the time in price: each at its own time if qty is 1, and otherwise late.
SCHEDULE: Final = 70  # The daily schedule came to the phase in qty at the time in price.
DROP_TIMER: Final = 71  # The root's timer whose number is in price made the engine fail.

# Scopes.
WHOLE_ROOT: Final = 0
ONE_SYMBOL: Final = 1

# Events.
ACCEPTED: Final = 1
REPLACED: Final = 2
FILL: Final = 3
CANCELED: Final = 4
ROUTED: Final = 5
MANUAL: Final = 6
RELEASED: Final = 7
# Public events, whose firm is 0.
NOTICES: Final = 16
AUCTION_START: Final = 16
AUCTION_END: Final = 17
PHASE_CHANGE: Final = 18
INDICATIVE: Final = 19
# Events that are stored for reports and sent to nobody. Their firm is 0 too.
NOTES: Final = 24
AUCTION_ENTERED: Final = 24
AUCTION_TRADED: Final = 25
AUCTION_ENDED: Final = 26
# Events that answer one session (in ref), and are not for the firm's other connections.
REPLIES: Final = 32
REJECTED: Final = 32
DEPTH: Final = 33
PONG: Final = 34
OPEN_ORDER: Final = 35
ORDERS_END: Final = 36
GAP: Final = 37  # Events that this connection was owed are no longer stored.
PENDING_ORDER: Final = 38
PENDING_END: Final = 39
CANCEL_ALL_END: Final = 40

EXTENSION: Final = 128
TEXT: Final = 128  # Up to TEXT_SIZE bytes from offset 8, padded with zeros.
LEVELS: Final = 129  # Up to LEVELS_EACH pairs of words (price, size) from offset 16; their number is byte 2.
LEG: Final = 130  # A leg as it was written: side, root, series, and the ratio in qty.
LEG_FILL: Final = 131  # A leg's trade: side, root, series, price, qty, and the match in ref.
TERMS: Final = 132  # An order's auction price in price, and its expiry in price2.
CONTRA: Final = 133  # The mechanism in byte 1, `unpaired` in byte 2, capacity, price, match_to in price2, and id.
TWO_SIDED: Final = 134  # Root, series, the bid in price and qty, and the offer in price2 and qty2.
TICKET: Final = 135  # The desk in byte 1, whether it is simulated in byte 2, the ticket in ref, and a venue in id.
TEXT_SIZE: Final = 88
LEVELS_EACH: Final = 5

# Each group of codes is followed by its names on the JSON wire, in the same order.
BUY: Final = 0
SELL: Final = 1
SIDES: Final = ("buy", "sell", "sell_short", "sell_short_exempt")

LIMIT: Final = 0
MARKET: Final = 1
MARKET_TO_LIMIT: Final = 2
STOP: Final = 3
STOP_LIMIT: Final = 4
PRIMARY_PEG: Final = 5  # This and all after it are pegged.
MARKET_PEG: Final = 6
MID_PEG: Final = 7
SILENT: Final = 8  # This and all after it are silent.
SILENT_MID: Final = 9
SILENT_POST_MID: Final = 10
SILENT_MID_SEEKER: Final = 11
TYPES: Final = (
    *("limit", "market", "market_to_limit", "stop", "stop_limit", "primary_peg", "market_peg", "mid_peg"),
    *("silent", "silent_mid", "silent_post_mid", "silent_mid_seeker"),
)

CANCEL_NEWEST: Final = 1
CANCEL_OLDEST: Final = 2
STPS: Final = ("none", "cancel_newest", "cancel_oldest", "cancel_both")

DAY: Final = 0
GTC: Final = 1
IOC: Final = 2
FOK: Final = 3
OPENING: Final = 4
GTT: Final = 5
TIFS: Final = ("day", "gtc", "ioc", "fok", "opening", "gtt")

CUSTOMER: Final = 0
MARKET_MAKER: Final = 2
BROKER_DEALER: Final = 3
AWAY_BROKER_DEALER: Final = 4
CAPACITIES: Final = ("customer", "professional", "market_maker", "broker_dealer", "away_broker_dealer")

ADDED: Final = 0
REMOVED: Final = 1
AUCTIONED: Final = 2
ROUTED_AWAY: Final = 3
LIQUIDITIES: Final = ("added", "removed", "auction", "routed")

PAR: Final = 0
BOOTH: Final = 1
AWAY_VENUE: Final = 2
DESKS: Final = ("par", "booth", "away")

PIP: Final = 0
AIM: Final = 1
SAM: Final = 2
CTC: Final = 3
QCC: Final = 4
COA: Final = 5  # The venue starts this and those after it by itself.
HAL: Final = 6
SAL: Final = 7
MECHANISMS: Final = ("pip", "aim", "sam", "ctc", "qcc", "coa", "hal", "sal")

# Why an auction ended.
TIME_UP: Final = 0
EARLY_END: Final = 1
ORDER_DONE: Final = 2
INTERRUPTED: Final = 3
NOT_STARTED: Final = 4
CAUSES: Final = ("time", "unrelated_order", "order_done", "interrupted", "not_started")

# Who traded with an auctioned order.
INITIATOR: Final = 0
RESPONSE: Final = 1
UNRELATED: Final = 2
PRIOR_BOOK: Final = 3
IMMEDIATE: Final = 4  # An unrelated order that traded with it on arrival.

# The ref of an ACCEPTED that is not for an ordinary order.
AS_CONTRA: Final = 1
AS_RESPONSE: Final = 2
AS_QUOTE: Final = 3

OPEN: Final = 0
PRE_OPEN: Final = 1
HALTED: Final = 2
CLOSED: Final = 3
ROTATION: Final = 4  # Told to open, and waiting for market makers (8.2).
PHASES: Final = ("open", "pre_open", "halted", "closed", "opening")

BAD_MESSAGE: Final = 0
BAD_SYMBOL: Final = 1
BAD_PRICE: Final = 2
BAD_QTY: Final = 3
DUPLICATE_ID: Final = 4
UNKNOWN_ORDER: Final = 5
NOT_ALLOWED: Final = 6
OVER_LIMIT: Final = 7
INTERNAL_ERROR: Final = 8
USER: Final = 9
IOC_BALANCE: Final = 10
FOK_UNFILLED: Final = 11
WOULD_TAKE: Final = 12
WOULD_LOCK_AWAY: Final = 13
NO_LIQUIDITY: Final = 14
NO_NBBO: Final = 15
CONTINGENCY: Final = 16
BAD_RATIO: Final = 17
STRATEGY_PRICE: Final = 18
PRICE_CHECK: Final = 19
SELF_TRADE: Final = 20
NOT_OPEN: Final = 21
IN_AUCTION: Final = 22
NO_AUCTION: Final = 23
AUCTION_OVER: Final = 24
EXPIRED: Final = 25
OPENING_BALANCE: Final = 26
OPERATOR: Final = 27
UNFILLED: Final = 28
PROTECTION: Final = 29
DISCONNECT: Final = 30
KILLED: Final = 31
REASONS: Final = (
    *("bad_message", "bad_symbol", "bad_price", "bad_qty", "duplicate_id", "unknown_order"),
    *("not_allowed", "limit", "internal_error", "user", "ioc", "fok", "would_take"),
    *("would_lock_away", "no_liquidity", "no_nbbo", "contingency", "bad_ratio", "strategy_price", "price_check"),
    *("self_trade", "not_open", "in_auction", "no_auction", "auction_end", "expired", "opening", "operator"),
    *("unfilled", "protection", "disconnect", "kill_switch"),
)

# A command's flags.
AON: Final = 1
ISO: Final = 2
POST_ONLY: Final = 4
NO_ROUTE: Final = 8
TO_BOOTH: Final = 16
NO_MANUAL: Final = 32
LEAVES: Final = 64  # A replace whose qty is the open size, not the total.
PRICED: Final = 128  # A replace that gives a price, even if that is 0.
HIDDEN: Final = 256
HAS_TERMS: Final = 512  # A TERMS record follows.
# The engine alone sets these.
WAITING: Final = 1 << 10  # For an opening, outside the book.
IN_PLAY: Final = 1 << 11  # It is auctioned, guarantees or answers an auction, or is held for one.
QUOTED: Final = 1 << 12  # One side of a market maker's quote.
COMPLEX: Final = 1 << 13
RARE: Final = 1 << 14  # The order has terms that few do.
ORDER_FLAGS: Final = AON | ISO | POST_ONLY | NO_ROUTE | TO_BOOTH | NO_MANUAL | HIDDEN | HAS_TERMS

STRATEGY: Final = -1  # In the place of a series: LEG records follow, and a price may be 0 or less.

MAX_QTY: Final = 1_000_000_000
MAX_TIME: Final = 8_000_000_000_000_000_000  # In 2223, so that a timer set then still fits in a word.
LOW_HALF: Final = 0xFFFFFFFF


def begin(out: BytesWriter, head: i64, root: i64, series: i64, price: i64, price2: i64, sizes: i64) -> None:
    """Write the first six words of a record: all but its id and its last word."""
    write_i64_le(out, head)
    write_i64_le(out, root)
    write_i64_le(out, series)
    write_i64_le(out, price)
    write_i64_le(out, price2)
    write_i64_le(out, sizes)


def finish(out: BytesWriter, name: bytes = b"", last: i64 = 0) -> None:
    """Write the rest of a record that `begin` started."""
    out.write(name.ljust(ID_SIZE, b"\0"))
    write_i64_le(out, last)


def signal(op: i64, root: i64 = 0, price: i64 = 0, qty: i64 = 0, series: i64 = 0) -> bytes:
    """A record that has no id."""
    out = BytesWriter()
    begin(out, op, root, series, price, 0, qty)
    finish(out)
    return out.getvalue()


def finish_words(out: BytesWriter, last: i64, first: i64 = 0, second: i64 = 0, third: i64 = 0) -> None:
    """`finish`, for an event that has no id, and keeps numbers in its place."""
    write_i64_le(out, first)
    write_i64_le(out, second)
    write_i64_le(out, third)
    write_i64_le(out, 0)
    write_i64_le(out, 0)
    write_i64_le(out, last)


def word(data: bytes, at: i64, number: i64) -> i64:
    """One of the numbers that `finish_words` wrote."""
    return read_i64_le(data, at + AT_ID + 8 * number)


def copy(out: BytesWriter, data: bytes, start: i64, end: i64) -> None:
    """Copy whole words, which for a record or two is cheaper than a slice."""
    while start < end:
        write_i64_le(out, read_i64_le(data, start))
        start += 8


def write_text(out: BytesWriter, text: bytes) -> None:
    for start in range(0, len(text), TEXT_SIZE):
        write_i64_le(out, TEXT)
        out.write(text[start : start + TEXT_SIZE].ljust(TEXT_SIZE, b"\0"))


def read_text(data: bytes, at: i64) -> bytes:
    """The text that extends the record at `at`."""
    parts = [data[part + 8 : part + SIZE] for part in range(at + SIZE, end_of(data, at), SIZE) if data[part] == TEXT]
    return b"".join(parts).rstrip(b"\0")


def read_name(data: bytes, at: i64, size: i64) -> str:
    return data[at : at + size].rstrip(b"\0").decode("ascii")


def end_of(data: bytes, at: i64) -> i64:
    """Where the record at `at` ends, with its extensions."""
    at += SIZE
    while at < len(data) and data[at] >= EXTENSION:
        at += SIZE
    return at


def extension(data: bytes, at: i64, kind: i64) -> i64:
    """Where the first such extension of the record at `at` is, or 0 if it has none."""
    for part in range(at + SIZE, end_of(data, at), SIZE):
        if data[part] == kind:
            return part
    return 0


def name_at(data: bytes, at: i64) -> bytes:
    """The id field of a record, with its padding."""
    return data[at + AT_ID : at + AT_ID + ID_SIZE]


# The commands that are for no root or for all, and the event that ends the answer to each.
_CLOSING: Final = {PING: PONG, ORDERS: ORDERS_END, PENDING: PENDING_END, CANCEL_ALL: CANCEL_ALL_END}


def is_inquiry(op: i64) -> bool:
    return op in (PING, ORDERS, PENDING, CANCEL_ALL)


def roots_asked(data: bytes, at: i64, roots: list[int]) -> list[int]:
    """Which of a venue's roots an inquiry goes to."""
    named = read_i64_le(data, at + AT_ROOT) if data[at] == CANCEL_ALL else 0
    return [] if data[at] == PING else roots if named == 0 else [named]


def for_root(data: bytes, at: i64, root: i64) -> bytes:
    """A copy of a command that is for all roots."""
    out = BytesWriter()
    copy(out, data, at, at + AT_ROOT)
    write_i64_le(out, root)
    copy(out, data, at + AT_SERIES, at + SIZE)
    return out.getvalue()


def closing_reply(data: bytes, at: i64, time: i64) -> bytes:
    out = BytesWriter()
    begin(out, _CLOSING[data[at]], 0, 0, 0, 0, 0)
    finish(out, name_at(data, at), time)
    return out.getvalue()


def advanced(time: i64, data: bytes, at: i64) -> i64:
    """A simulated clock after an ADVANCE."""
    return min(time + read_i64_le(data, at + AT_QTY) * 1_000_000, MAX_TIME)
