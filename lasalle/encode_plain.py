"""A short cut for the commands that most traffic is made of. Whatever is unusual, or wrong, goes the long way."""

from typing import Final

from librt.strings import BytesWriter, write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal
from lasalle.fields import Command, codes
from lasalle.prices import parse_price
from lasalle.symbols import parse_symbol

_SIDES: Final = codes(r.SIDES)
_TIFS: Final = codes(r.TIFS[: r.OPENING])
_MOST_REMEMBERED: Final = 1 << 16
_symbols: Final[dict[str, tuple[int, int]]] = {}
_prices: Final[dict[str, int]] = {}


def encode_plain(out: BytesWriter, command: Command, fields: i64) -> bool:
    """A cancel, a limit order with no terms but `tif`, or a replace with a price. `fields` is how many it has
    but for `firm`, which shows whether any is one that is not looked at here."""
    op, name, symbol = command.get("op"), command.get("id"), command.get("symbol")
    if not (isinstance(op, str) and isinstance(name, str) and isinstance(symbol, str) and _is_name(name)):
        return False
    head: i64 = r.CANCEL
    price: i64 = 0
    qty: i64 = 0
    if op == "order":
        head = _order_head(command, fields)
        price, qty = _price(command.get("price")), _qty(command.get("qty"))
    elif op == "replace" and fields == 5:
        leaves = command.get("leaves")
        head = r.REPLACE if leaves is None else r.REPLACE | r.LEAVES << 48
        price, qty = _price(command.get("price")), _qty(command.get("qty") if leaves is None else leaves)
    elif op != "cancel" or fields != 3:
        return False
    words = _symbols.get(symbol) or _learn_symbol(symbol)
    if words is None or (head != r.CANCEL and (head == 0 or price <= 0 or qty == 0)):
        return False
    r.begin(out, head, words[0], words[1], price, 0, qty)
    _write_name(out, name)
    return True


def _order_head(command: Command, fields: i64) -> i64:
    """0 if it is not plain."""
    side, tif = command.get("side"), "day" if fields == 6 else command.get("tif")
    if not (isinstance(side, str) and isinstance(tif, str) and fields <= 7):
        return 0
    side_code: i64 = _SIDES.get(side, -1)
    tif_code: i64 = _TIFS.get(tif, -1)
    return i64(0) if side_code < 0 or tif_code < 0 else r.ORDER | side_code << 8 | tif_code << 24


def _qty(value: object) -> i64:
    return i64(value) if type(value) is int and 0 < value <= r.MAX_QTY else i64(0)


def _price(value: object) -> i64:
    if not isinstance(value, str):
        return 0
    price = _prices.get(value)
    if price is None:
        if len(_prices) >= _MOST_REMEMBERED or len(value) > 16:
            _prices.clear()
        try:
            price = _prices[value] = parse_price(value)
        except Refusal:
            return 0
    return price


def _learn_symbol(symbol: str) -> tuple[int, int] | None:
    if len(_symbols) >= _MOST_REMEMBERED:
        _symbols.clear()
    try:
        words = _symbols[symbol] = parse_symbol(symbol)
    except Refusal:
        return None
    return words


def _is_name(name: str) -> bool:
    if not 0 < len(name) <= r.ID_SIZE:
        return False
    for at in range(i64(0), len(name)):  # noqa: SIM110
        if not 0x20 <= ord(name[at]) <= 0x7E:
            return False
    return True


def _write_name(out: BytesWriter, name: str) -> None:
    """And the word after it."""
    size: i64 = len(name)
    for start in range(i64(0), r.ID_SIZE + 8, 8):
        word: i64 = 0
        for at in range(start, min(size, start + 8)):
            word |= i64(ord(name[at])) << 8 * (at - start)
        write_i64_le(out, word)
