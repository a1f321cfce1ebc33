"""`lasalle export`: stored orders and trades as CSV or JSON Lines."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import Any, Final, TextIO

import orjson

from lasalle.decode import Event

Row = dict[str, Any]

ORDER_COLUMNS: Final = (
    *("time", "event", "firm", "id", "symbol", "legs", "side", "qty", "price", "leaves"),
    *("liquidity", "match", "reason", "venue", "to", "message", "ticket", "simulated"),
)
TRADE_COLUMNS: Final = (
    *("time", "symbol", "match", "price", "qty", "aggressor"),
    *("buy_firm", "buy_id", "sell_firm", "sell_id", "sell_side"),
)
_ORDER_EVENTS: Final = ("accepted", "replaced", "fill", "canceled", "routed", "manual", "released", "rejected")
_USERS_TEXT: Final = ("firm", "id", "venue", "message", "buy_firm", "buy_id", "sell_firm", "sell_id")
# Where decimals have commas, a spreadsheet starts a new cell at each semicolon, whatever our quotes say.
_BEFORE_A_FORMULA: Final = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@'])""")


def order_rows(blocks: Iterable[list[Event]]) -> Iterator[Row]:
    """One row for each thing that happened to an order."""
    for events in blocks:
        yield from (event for event in events if event["event"] in _ORDER_EVENTS)


def trade_rows(blocks: Iterable[list[Event]]) -> Iterator[Row]:
    """One row for each trade here, and so for each leg trade of a complex order. Both sides are always in one block."""
    for events in blocks:
        unpaired: dict[tuple[str, int], Event] = {}
        fills = (event for event in events if event["event"] == "fill" and event["liquidity"] != "routed")
        for fill in (event | part for event in fills for part in event.get("legs", [{}])):
            other = unpaired.pop((fill["symbol"], fill["match"]), None)
            if other is None:
                unpaired[fill["symbol"], fill["match"]] = fill
            else:
                yield _trade(*((fill, other) if fill["side"] == "buy" else (other, fill)))


def _trade(buy: Event, sell: Event) -> Row:
    # A complex order that was hit in one leg takes liquidity in its others.
    buyer_took = "legs" in buy if buy["liquidity"] == sell["liquidity"] else buy["liquidity"] == "removed"
    return {
        **{name: buy[name] for name in ("time", "symbol", "match", "price", "qty")},
        "aggressor": None if buy["liquidity"] == "auction" else "buy" if buyer_took else "sell",
        "buy_firm": buy["firm"],
        "buy_id": buy["id"],
        "sell_firm": sell["firm"],
        "sell_id": sell["id"],
        "sell_side": sell["side"],
    }


def write_jsonl(rows: Iterable[Row], out: TextIO) -> None:
    out.writelines(orjson.dumps(row).decode() + "\n" for row in rows)


def write_csv(rows: Iterable[Row], columns: tuple[str, ...], out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        if "legs" in row:
            row["legs"] = "; ".join(map(_leg_text, row["legs"]))
        writer.writerow([_as_text(row.get(name)) if name in _USERS_TEXT else row.get(name) for name in columns])


def _leg_text(leg: Row) -> str:
    amount = f"{leg['ratio']} {leg['symbol']}" if "ratio" in leg else f"{leg['qty']} {leg['symbol']} at {leg['price']}"
    return f"{leg['side']} {amount}"


def _as_text(text: str | None) -> str | None:
    """A spreadsheet would run a cell that starts like a formula. One apostrophe comes off to give the original."""
    return text and _BEFORE_A_FORMULA.sub("'", text)
