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
# Commands of the operator.
OPERATOR_OPS: Final = 32
AWAY: Final = 32
CONFIGURE: Final = 33
ADVANCE: Final = 34
AS_FIRM: Final = 35  # Names the firm of the commands after it. It takes no sequence number.
# Commands that only the venue writes.
INTERNAL_OPS: Final = 64
SENDER: Final = 64  # The firm (in qty) and session (in price) of the commands after it.
QUOTE: Final = 65  # The consolidated away quote.
FEED: Final = 66  # Whether the publisher is alive (qty 1) or stale (qty 0).
TOUCH: Final = 67  # Does nothing, but is answered only once its shard has read the ring.
DEFAULTS: Final = 68  # The settings of the configuration file.

# Events.
ACCEPTED: Final = 1
REPLACED: Final = 2
FILL: Final = 3
CANCELED: Final = 4
ROUTED: Final = 5
MANUAL: Final = 6
# Events that answer one session (in ref), and are not for the firm's other connections.
REPLIES: Final = 32
REJECTED: Final = 32
DEPTH: Final = 33
PONG: Final = 34
OPEN_ORDER: Final = 35
ORDERS_END: Final = 36
GAP: Final = 37  # Events that this connection was owed are no longer stored.

EXTENSION: Final = 128
TEXT: Final = 128  # Up to TEXT_SIZE bytes from offset 8, padded with zeros.
LEVELS: Final = 129  # Up to LEVELS_EACH pairs of words (price, size) from offset 16; their number is byte 2.
LEG: Final = 130  # A leg as it was written: side, root, series, and the ratio in qty.
LEG_FILL: Final = 131  # A leg's trade: side, root, series, price, qty, and the match in ref.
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
TIFS: Final = ("day", "gtc", "ioc", "fok", "opening")

CUSTOMER: Final = 0
CAPACITIES: Final = ("customer", "professional", "market_maker", "broker_dealer", "away_broker_dealer")

ADDED: Final = 0
REMOVED: Final = 1
LIQUIDITIES: Final = ("added", "removed", "auction")

DESKS: Final = ("par", "booth")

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
REASONS: Final = (
    *("bad_message", "bad_symbol", "bad_price", "bad_qty", "duplicate_id", "unknown_order"),
    *("not_allowed", "limit", "internal_error", "user", "ioc", "fok", "would_take"),
    *("would_lock_away", "no_liquidity", "no_nbbo", "contingency", "bad_ratio", "strategy_price", "price_check"),
    "self_trade",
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
# The engine alone sets these.
COMPLEX: Final = 1 << 13
RARE: Final = 1 << 14  # The order has a price2 or a qty2, or is a peg of section 4.
ORDER_FLAGS: Final = AON | ISO | POST_ONLY | NO_ROUTE | TO_BOOTH | NO_MANUAL | HIDDEN

STRATEGY: Final = -1  # In the place of a series: LEG records follow, and a price may be 0 or less.

MAX_QTY: Final = 1_000_000_000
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


def signal(op: i64, root: i64 = 0, price: i64 = 0, qty: i64 = 0) -> bytes:
    """A record that has no instrument or id."""
    out = BytesWriter()
    begin(out, op, root, 0, price, 0, qty)
    finish(out)
    return out.getvalue()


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


def closing_reply(data: bytes, at: i64, time: i64) -> bytes:
    """The event that ends the answer to a PING or an ORDERS."""
    out = BytesWriter()
    begin(out, PONG if data[at] == PING else ORDERS_END, 0, 0, 0, 0, 0)
    finish(out, data[at + AT_ID : at + AT_ID + ID_SIZE], time)
    return out.getvalue()


def advanced(time: i64, data: bytes, at: i64) -> i64:
    """A simulated clock after an ADVANCE. It stops in 2223, well before a word would overflow."""
    return min(time + read_i64_le(data, at + AT_QTY) * 1_000_000, 8_000_000_000_000_000_000)
