"""The edge of the venue: every command record passes a Gate once, and is trusted from there on."""

from typing import Final, final

import orjson
from librt.strings import BytesWriter, read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal
from lasalle.legs import Leg, check_count, check_ratio, check_strategy, legs_after, most_units, read_legs
from lasalle.prices import MAX_PRICE
from lasalle.settings import check_settings
from lasalle.symbols import format_symbol, parse_symbol
from lasalle.table import Table, scatter
from lasalle.terms import MAX_ADVANCE_MS, MAX_MESSAGE_SIZE, check_instrument, check_terms, is_stop, write_refusal

_MAX_REMEMBERED: Final = 1 << 18
_MAX_SETTINGS_SIZE: Final = 64 * r.SIZE


@final
class _Known:
    def __init__(self, root: i64, series: i64, listed: bool) -> None:
        self.root = root
        self.series = series
        self.listed = listed


@final
class Gate:
    def __init__(self, listed: list[str] | None = None) -> None:
        """`listed` are the only symbols that trade; with None, any well-formed one does."""
        self._listed = None if listed is None else {parse_symbol(symbol) for symbol in listed}
        self._known: Table[_Known] = Table()
        self._remembered: i64 = 0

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
        named = _is_text(data, at + r.AT_ID, r.ID_SIZE)
        name = data[at + r.AT_ID : at + r.AT_ID + r.ID_SIZE] if named else b""
        try:
            self._symbol(data, at, True)
        except Refusal:
            write_refusal(out, refusal, name=name)
        else:
            root, series = read_i64_le(data, at + r.AT_ROOT), read_i64_le(data, at + r.AT_SERIES)
            write_refusal(out, refusal, root, series, name)

    def _check(self, data: bytes, at: i64, end: i64, operator: bool) -> None:
        head = read_i64_le(data, at)
        op = head & 0xFF
        if end - at > r.SIZE and not _takes_extensions(data, at, op):
            raise Refusal(r.BAD_MESSAGE, f"op {op} takes no extension record")
        if op == r.ORDER:
            self._order(data, at, end, head)
        elif op == r.CANCEL:
            _id(data, at)
            self._symbol(data, at, False)  # An order can be canceled after its symbol was delisted.
        elif op == r.REPLACE:
            self._replace(data, at, head)
        elif op == r.BOOK:
            self._instrument(data, at, end)
            _qty(data, at + r.AT_QTY, "depth", 0)
        elif op == r.PING or op == r.ORDERS:
            _optional_id(data, at)
        elif op == r.REFUSE:
            self._refusal(data, at, end, head)
        elif op < r.OPERATOR_OPS or op > r.AS_FIRM:
            raise Refusal(r.BAD_MESSAGE, f"unknown op {op} in a binary record")
        elif not operator:
            raise Refusal(r.NOT_ALLOWED, f"op {op} is the operator's command: use the operator's channel")
        else:
            self._operators(data, at, end, op)

    def _order(self, data: bytes, at: i64, end: i64, head: i64) -> None:
        _id(data, at)
        kind = _code(head, r.AT_TYPE, "type", len(r.TYPES))
        _code(head, r.AT_SIDE, "side", len(r.SIDES))
        _code(head, r.AT_TIF, "tif", len(r.TIFS))
        _code(head, r.AT_CAPACITY, "capacity", len(r.CAPACITIES))
        _code(head, r.AT_STP, "stp", len(r.STPS))
        flags = _flags(head, r.ORDER_FLAGS)
        series = read_i64_le(data, at + r.AT_SERIES)
        priced = read_i64_le(data, at + r.AT_PRICE) != 0 or (series == r.STRATEGY and kind == r.LIMIT)
        price2 = _price(data, at + r.AT_PRICE2, "price2") != 0
        iceberg = _qty(data, at + r.AT_QTY2, "qty2", 0) != 0
        check_terms(kind, flags, priced, price2 and is_stop(kind), price2 and not is_stop(kind), iceberg)
        most = self._instrument(data, at, end)
        check_instrument(kind, series, iceberg or flags & r.HIDDEN != 0)
        _qty(data, at + r.AT_QTY, "qty", 1, most)
        _price(data, at + r.AT_PRICE, "price", -MAX_PRICE if series == r.STRATEGY else 0)

    def _instrument(self, data: bytes, at: i64, end: i64) -> i64:
        """Returns the largest qty that it takes."""
        if read_i64_le(data, at + r.AT_SERIES) != r.STRATEGY:
            self._symbol(data, at, True)
            return r.MAX_QTY
        legs = self._legs(data, at, True)
        if at + (1 + len(legs)) * r.SIZE != end:
            raise Refusal(r.BAD_MESSAGE, "a command with series -1 takes only leg records")
        check_strategy(legs)
        return most_units(legs)

    def _legs(self, data: bytes, at: i64, must_be_listed: bool) -> list[Leg]:
        records = legs_after(data, at)
        check_count(len(records) // r.SIZE)
        legs = read_legs(records)
        for number, leg in enumerate(legs):
            _code(read_i64_le(records, number * r.SIZE), r.AT_SIDE, "a leg's side", 2)
            self._symbol(records, number * r.SIZE, must_be_listed)
            check_ratio(leg[3], leg[1])
        if legs[0][0] != read_i64_le(data, at + r.AT_ROOT):
            raise Refusal(r.BAD_SYMBOL, "root must be that of the legs")
        return legs

    def _replace(self, data: bytes, at: i64, head: i64) -> None:
        _id(data, at)
        flags = _flags(head, r.LEAVES | r.PRICED)
        self._symbol(data, at, True)
        qty = _qty(data, at + r.AT_QTY, "qty", 0)
        price = _price(data, at + r.AT_PRICE, "price", -MAX_PRICE)
        if _price(data, at + r.AT_PRICE2, "price2") == 0 and price == 0 and qty == 0 and flags == 0:
            raise Refusal(r.BAD_MESSAGE, "a replace needs at least one of price, qty and leaves")

    def _refusal(self, data: bytes, at: i64, end: i64, head: i64) -> None:
        """A client that encodes its own commands refuses the invalid ones in this way too."""
        _code(head, r.AT_TYPE, "reason", len(r.REASONS))
        _optional_id(data, at)
        if read_i64_le(data, at + r.AT_SERIES) == r.STRATEGY:
            at += len(self._legs(data, at, False)) * r.SIZE
        elif read_i64_le(data, at + r.AT_ROOT) != 0 or read_i64_le(data, at + r.AT_SERIES) != 0:
            self._symbol(data, at, False)
        _extensions(data, at, end, MAX_MESSAGE_SIZE // r.TEXT_SIZE * r.SIZE)

    def _operators(self, data: bytes, at: i64, end: i64, op: i64) -> None:
        if op == r.AWAY:
            if not _is_text(data, at + r.AT_BID_VENUE, r.VENUE_SIZE):
                raise Refusal(r.BAD_MESSAGE, f"venue must be 1 to {r.VENUE_SIZE} printable ASCII characters")
            self._symbol(data, at, True)
            _qty(data, at + r.AT_QTY, "bid_size", 0)
            _qty(data, at + r.AT_QTY2, "ask_size", 0)
            _price(data, at + r.AT_PRICE, "bid")
            _price(data, at + r.AT_PRICE2, "ask")
        elif op == r.CONFIGURE:
            self._symbol(data, at, False)
            _extensions(data, at, end, _MAX_SETTINGS_SIZE)
            try:
                settings = orjson.loads(r.read_text(data, at))
            except orjson.JSONDecodeError:
                raise Refusal(r.BAD_MESSAGE, "the settings are not JSON") from None
            check_settings(settings, read_i64_le(data, at + r.AT_QTY) != 0)
        elif op == r.ADVANCE:
            if not 0 <= read_i64_le(data, at + r.AT_QTY) <= MAX_ADVANCE_MS:
                raise Refusal(r.BAD_MESSAGE, f"ms must be from 0 to {MAX_ADVANCE_MS:,}")
        else:
            _id(data, at)

    def _symbol(self, data: bytes, at: i64, must_be_listed: bool) -> None:
        root = read_i64_le(data, at + r.AT_ROOT)
        series = read_i64_le(data, at + r.AT_SERIES)
        key = scatter(root) << 31 | scatter(series)
        known = self._known.get(key)
        if known is None or known.root != root or known.series != series:
            known = self._learn(key, root, series)
        if must_be_listed and not known.listed:
            raise Refusal(r.BAD_SYMBOL, f"symbol {format_symbol(root, series)} is not listed on this venue")

    def _learn(self, key: i64, root: i64, series: i64) -> _Known:
        words = parse_symbol(format_symbol(root, series))
        if words != (root, series):
            raise Refusal(r.BAD_SYMBOL, f"root and series {series} are not in the form of a symbol")
        self._remembered += 1
        if self._remembered > _MAX_REMEMBERED:
            self._known = Table()
            self._remembered = 0
        known = _Known(root, series, self._listed is None or words in self._listed)
        self._known.put(key, known)
        return known


def _takes_extensions(data: bytes, at: i64, op: i64) -> bool:
    if op == r.ORDER or op == r.BOOK:
        return read_i64_le(data, at + r.AT_SERIES) == r.STRATEGY
    return op == r.REFUSE or op == r.CONFIGURE


def _is_text(data: bytes, at: i64, size: i64) -> bool:
    """Whether a field holds printable ASCII, at least one character, and then only zeros."""
    ended = read_i64_le(data, at) == 0
    if ended:
        return False
    for offset in range(at, at + size, 8):
        word = read_i64_le(data, offset)
        if word < 0 or (ended and word != 0):
            return False
        ended = word >> 56 == 0
        while word != 0:
            if not 0x20 <= word & 0xFF <= 0x7E:
                return False
            word >>= 8
    return True


def _id(data: bytes, at: i64) -> None:
    if not _is_text(data, at + r.AT_ID, r.ID_SIZE):
        raise Refusal(r.BAD_MESSAGE, f"id must be 1 to {r.ID_SIZE} printable ASCII characters, padded with zeros")


def _optional_id(data: bytes, at: i64) -> None:
    if any(data[at + r.AT_ID : at + r.AT_ID + r.ID_SIZE]):
        _id(data, at)


def _code(head: i64, offset: i64, field: str, count: i64) -> i64:
    code = (head >> (8 * offset)) & 0xFF
    if code >= count:
        raise Refusal(r.BAD_MESSAGE, f"{field} must be a code from 0 to {count - 1}, not {code}")
    return code


def _flags(head: i64, allowed: i64) -> i64:
    flags = (head >> 48) & 0xFFFF
    if flags & ~allowed:
        raise Refusal(r.BAD_MESSAGE, f"flags {flags & ~allowed} mean nothing in this command")
    return flags


def _qty(data: bytes, at: i64, field: str, least: i64, most: i64 = r.MAX_QTY) -> i64:
    qty = read_i64_le(data, at) & r.LOW_HALF
    if qty < least or qty > most:
        raise Refusal(r.BAD_QTY, f"{field} must be a whole number from {least} to {most:,}, not {qty}")
    return qty


def _price(data: bytes, at: i64, field: str, least: i64 = 0) -> i64:
    price = read_i64_le(data, at)
    if price < least or price > MAX_PRICE:
        raise Refusal(r.BAD_PRICE, f"{field} must be from {least:,} to {MAX_PRICE:,} units of $0.0001, not {price}")
    return price


def _extensions(data: bytes, at: i64, end: i64, most: i64) -> None:
    if end - at - r.SIZE > most or any(read_i64_le(data, part) != r.TEXT for part in range(at + r.SIZE, end, r.SIZE)):
        raise Refusal(r.BAD_MESSAGE, f"this command takes at most {most // r.SIZE} extension records, all text")
    if end != r.end_of(data, at):
        raise Refusal(r.BAD_MESSAGE, "the frame is cut inside this command's text")
