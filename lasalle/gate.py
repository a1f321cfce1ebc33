"""The edge of the venue: every command record passes a Gate once, and is trusted from there on."""

from typing import final

from librt.strings import BytesWriter, read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle import terms
from lasalle.errors import Refusal
from lasalle.gate_fields import (
    check_id,
    check_optional_id,
    check_text,
    expect_part,
    is_text,
    read_code,
    read_flags,
    read_json,
    read_price,
    read_qty,
    read_word,
)
from lasalle.legs import Leg, check_count, check_ratio, check_strategy, legs_after, most_units, read_legs
from lasalle.listing import Listing
from lasalle.prices import MAX_PRICE
from lasalle.risk import check_limits
from lasalle.settings import MAX_TIMER_MS, check_settings
from lasalle.terms import is_stop, write_refusal


@final
class Gate:
    def __init__(self, listed: list[str] | None = None) -> None:
        """`listed` are the only symbols that trade; with None, any well-formed one does."""
        self._listing = Listing(listed)

    def check(self, data: bytes, operator: bool) -> bytes:
        """The same commands, with a REFUSE in the place of each invalid one and of a cut record."""
        out = BytesWriter()
        whole: i64 = len(data) - len(data) % r.SIZE
        copied: i64 = 0
        at: i64 = 0
        while at < whole:
            end = min(r.end_of(data, at), whole)
            try:
                self._check(data, at, end, operator)
            except Refusal as refusal:
                out.write(data[copied:at])
                self._refuse(out, data, at, refusal)
                copied = end
            at = end
        if copied == 0 and whole == len(data):
            return data
        out.write(data[copied:whole])
        if whole < len(data):
            message = f"the frame is cut: its last record has {len(data) - whole} of {r.SIZE} bytes"
            write_refusal(out, Refusal(r.BAD_MESSAGE, message))
        return out.getvalue()

    def _refuse(self, out: BytesWriter, data: bytes, at: i64, refusal: Refusal) -> None:
        name = r.name_at(data, at) if is_text(data, at + r.AT_ID, r.ID_SIZE) else b""
        contra = r.extension(data, at, r.CONTRA) if data[at] == r.AUCTION else 0
        paired = contra != 0 and contra + r.SIZE <= len(data) and is_text(data, contra + r.AT_ID, r.ID_SIZE)
        parts = terms.write_contra_id(r.name_at(data, contra)) if paired else b""
        try:
            self._listing.check(data, at, True)
        except Refusal:
            write_refusal(out, refusal, 0, 0, name, parts)
        else:
            root, series = read_i64_le(data, at + r.AT_ROOT), read_i64_le(data, at + r.AT_SERIES)
            write_refusal(out, refusal, root, series, name, parts)

    def _check(self, data: bytes, at: i64, end: i64, operator: bool) -> None:
        """The checks of commands that take extensions return where those end."""
        head = read_i64_le(data, at)
        op = head & 0xFF
        taken = at + r.SIZE
        if op == r.ORDER:
            taken = self._order(data, at, end, head)
        elif op == r.CANCEL:
            check_id(data, at)
            self._listing.check(data, at, False)  # An order can be canceled after its symbol was delisted.
        elif op == r.REPLACE:
            self._replace(data, at, head)
        elif op < r.OPERATOR_OPS:
            taken = self._firms(data, at, end, head)
        elif op > r.STRATEGIES:
            raise Refusal(r.BAD_MESSAGE, f"unknown op {op} in a binary record")
        elif operator:
            taken = self._operators(data, at, end, head)
        else:
            raise Refusal(r.NOT_ALLOWED, f"op {op} is the operator's command: use the operator's channel")
        if taken != end:
            raise Refusal(r.BAD_MESSAGE, f"op {op} takes no extension record of kind {data[taken]} here")

    def _firms(self, data: bytes, at: i64, end: i64, head: i64) -> i64:
        op = head & 0xFF
        if op == r.AUCTION:
            return self._pair(data, at, end, head)
        if op == r.RESPOND:
            if head >> 16 & 0xFFFF or head >> 40 or read_i64_le(data, at + r.AT_QTY) >> 32:
                raise Refusal(
                    r.BAD_MESSAGE, "a response is a limit order with a side and a capacity, and no other terms"
                )
            return self._order(data, at, end, head)
        if op == r.MASS_QUOTE:
            return self._quotes(data, at, end)
        if op == r.REFUSE:
            return self._refusal(data, at, end, head)
        if op == r.BOOK:
            self._instrument(data, at)
            read_qty(data, at + r.AT_QTY, "depth", 0)
            return _after_legs(data, at)
        if op == r.CANCEL_ALL:
            self._cancel_all(data, at, head)
        elif op == r.PROTECT:
            self._listing.check(data, at, False)
            read_word(data, at + r.AT_PRICE, "window_ms", 1, MAX_TIMER_MS)
            read_word(data, at + r.AT_QTY, "volume", 0, r.MAX_QTY)
        elif op != r.PING and op != r.ORDERS:
            raise Refusal(r.BAD_MESSAGE, f"unknown op {op} in a binary record")
        check_optional_id(data, at)
        return at + r.SIZE

    def _order(self, data: bytes, at: i64, end: i64, head: i64) -> i64:
        check_id(data, at)
        kind = read_code(head, r.AT_TYPE, "type", len(r.TYPES))
        read_code(head, r.AT_SIDE, "side", len(r.SIDES))
        tif = read_code(head, r.AT_TIF, "tif", len(r.TIFS))
        read_code(head, r.AT_CAPACITY, "capacity", len(r.CAPACITIES))
        read_code(head, r.AT_STP, "stp", len(r.STPS))
        flags = read_flags(head, r.ORDER_FLAGS)
        series = read_i64_le(data, at + r.AT_SERIES)
        priced = read_i64_le(data, at + r.AT_PRICE) != 0 or (series == r.STRATEGY and kind == r.LIMIT)
        price2 = read_price(data, at + r.AT_PRICE2, "price2") != 0
        iceberg = read_qty(data, at + r.AT_QTY2, "qty2", 0) != 0
        terms.check_terms(kind, flags, priced, price2 and is_stop(kind), price2 and not is_stop(kind), iceberg)
        most = self._instrument(data, at)
        terms.check_instrument(kind, series, iceberg or flags & r.HIDDEN != 0)
        read_qty(data, at + r.AT_QTY, "qty", 1, most)
        read_price(data, at + r.AT_PRICE, "price", -MAX_PRICE if series == r.STRATEGY else 0)
        part = _after_legs(data, at)
        if not flags & r.HAS_TERMS:
            terms.check_expiry(tif, 0)
            return part
        expect_part(data, part, end, r.TERMS)
        read_price(data, part + r.AT_PRICE, "auction_price")
        terms.check_expiry(tif, read_word(data, part + r.AT_PRICE2, "expire_time", 0, r.MAX_TIME))
        return part + r.SIZE

    def _pair(self, data: bytes, at: i64, end: i64, head: i64) -> i64:
        part = self._order(data, at, end, head)
        expect_part(data, part, end, r.CONTRA)
        check_id(data, part)
        codes = read_i64_le(data, part)
        mechanism = read_code(codes, r.AT_SIDE, "mechanism", r.COA)
        read_code(codes, r.AT_TYPE, "unpaired", 2)
        read_code(codes, r.AT_CAPACITY, "the contra's capacity", len(r.CAPACITIES))
        series = read_i64_le(data, at + r.AT_SERIES)
        least: i64 = -MAX_PRICE if series == r.STRATEGY else 1
        price = read_price(data, part + r.AT_PRICE, "the contra's price", least)
        matches = read_price(data, part + r.AT_PRICE2, "match_to", least) != price
        terms.check_pair(mechanism, data[at + r.AT_TYPE], series, matches)
        return part + r.SIZE

    def _quotes(self, data: bytes, at: i64, end: i64) -> i64:
        check_optional_id(data, at)
        self._listing.check(data, at, False)
        terms.check_quote_count((end - at) // r.SIZE - 1)
        for part in range(at + r.SIZE, end, r.SIZE):
            expect_part(data, part, end, r.TWO_SIDED)
            self._listing.check(data, part, True)
            root, series = read_i64_le(data, part + r.AT_ROOT), read_i64_le(data, part + r.AT_SERIES)
            terms.check_class(read_i64_le(data, at + r.AT_ROOT), root)
            bid_size = read_qty(data, part + r.AT_QTY, "bid_size", 0)
            ask_size = read_qty(data, part + r.AT_QTY2, "ask_size", 0)
            bid, ask = read_price(data, part + r.AT_PRICE, "bid"), read_price(data, part + r.AT_PRICE2, "ask")
            terms.check_two_sided(root, series, bid, bid_size, ask, ask_size)
        return end

    def _cancel_all(self, data: bytes, at: i64, head: i64) -> None:
        read_code(head, r.AT_SIDE, "side", 3)
        if head >> 16 or read_i64_le(data, at + r.AT_PRICE):
            raise Refusal(r.BAD_MESSAGE, "a mass cancel takes no terms but a side, and no price")
        if read_word(data, at + r.AT_QTY, "the scope", 0, 1) or read_i64_le(data, at + r.AT_ROOT):
            self._listing.check(data, at, False)

    def _instrument(self, data: bytes, at: i64) -> i64:
        """Returns the largest qty that it takes."""
        if read_i64_le(data, at + r.AT_SERIES) != r.STRATEGY:
            self._listing.check(data, at, True)
            return r.MAX_QTY
        legs = self._legs(data, at, True)
        check_strategy(legs)
        return most_units(legs)

    def _legs(self, data: bytes, at: i64, must_be_listed: bool) -> list[Leg]:
        records = legs_after(data, at)
        check_count(len(records) // r.SIZE)
        legs = read_legs(records)
        for number, leg in enumerate(legs):
            read_code(read_i64_le(records, number * r.SIZE), r.AT_SIDE, "a leg's side", 2)
            self._listing.check(records, number * r.SIZE, must_be_listed)
            check_ratio(leg[3], leg[1])
        if legs[0][0] != read_i64_le(data, at + r.AT_ROOT):
            raise Refusal(r.BAD_SYMBOL, "root must be that of the legs")
        return legs

    def _replace(self, data: bytes, at: i64, head: i64) -> None:
        check_id(data, at)
        flags = read_flags(head, r.LEAVES | r.PRICED)
        self._listing.check(data, at, True)
        qty = read_qty(data, at + r.AT_QTY, "qty", 0)
        price = read_price(data, at + r.AT_PRICE, "price", -MAX_PRICE)
        if read_price(data, at + r.AT_PRICE2, "price2") == 0 and price == 0 and qty == 0 and flags == 0:
            raise Refusal(r.BAD_MESSAGE, "a replace needs at least one of price, qty and leaves")

    def _refusal(self, data: bytes, at: i64, end: i64, head: i64) -> i64:
        """A client that encodes its own commands refuses the invalid ones in this way too."""
        read_code(head, r.AT_TYPE, "reason", len(r.REASONS))
        check_optional_id(data, at)
        if read_i64_le(data, at + r.AT_SERIES) == r.STRATEGY:
            at += len(self._legs(data, at, False)) * r.SIZE
        elif read_i64_le(data, at + r.AT_ROOT) != 0 or read_i64_le(data, at + r.AT_SERIES) != 0:
            self._listing.check(data, at, False)
        if at + r.SIZE < end and data[at + r.SIZE] == r.CONTRA:
            at += r.SIZE
            check_id(data, at)
        check_text(data, at, end, terms.MAX_MESSAGE_SIZE // r.TEXT_SIZE * r.SIZE)
        return end

    def _operators(self, data: bytes, at: i64, end: i64, head: i64) -> i64:
        op = head & 0xFF
        if op == r.AWAY:
            self._away(data, at)
        elif op == r.AS_FIRM:
            check_id(data, at)
        elif op == r.ADVANCE:
            read_word(data, at + r.AT_QTY, "ms", 0, terms.MAX_ADVANCE_MS)
        elif op == r.CONFIGURE:
            self._listing.check(data, at, False)
            check_settings(read_json(data, at, end), read_i64_le(data, at + r.AT_QTY) != 0)
            return end
        elif op == r.RISK:
            check_limits(read_json(data, at, end))
            return end
        else:
            self._supervision(data, at, head)
        return at + r.SIZE

    def _away(self, data: bytes, at: i64) -> None:
        if not is_text(data, at + r.AT_BID_VENUE, r.VENUE_SIZE):
            raise Refusal(r.BAD_MESSAGE, f"venue must be 1 to {r.VENUE_SIZE} printable ASCII characters")
        self._listing.check(data, at, True)
        read_qty(data, at + r.AT_QTY, "bid_size", 0)
        read_qty(data, at + r.AT_QTY2, "ask_size", 0)
        read_price(data, at + r.AT_PRICE, "bid")
        read_price(data, at + r.AT_PRICE2, "ask")

    def _supervision(self, data: bytes, at: i64, head: i64) -> None:
        op = head & 0xFF
        check_optional_id(data, at)
        if op == r.PHASE:
            read_code(head, r.AT_TYPE, "phase", r.ROTATION)
            self._listing.check(data, at, read_word(data, at + r.AT_QTY, "the scope", 0, 1) == r.ONE_SYMBOL)
        elif op == r.KILL_SWITCH:
            read_word(data, at + r.AT_QTY, "on", 0, 1)
        elif op == r.STRATEGIES:
            self._listing.check(data, at, False)
        elif op != r.PENDING:
            self._listing.check(data, at, False)
            read_word(data, at + r.AT_PRICE2, "ticket", 1, terms.MAX_TICKET)
            least: i64 = 1 if op == r.FILL_PENDING else 0
            read_qty(data, at + r.AT_QTY, "qty", least)
            read_price(data, at + r.AT_PRICE, "price", least)


def _after_legs(data: bytes, at: i64) -> i64:
    return at + r.SIZE + (len(legs_after(data, at)) if read_i64_le(data, at + r.AT_SERIES) == r.STRATEGY else 0)
