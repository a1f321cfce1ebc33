"""Event records straight to JSON text. It is what `decode` gives, without making objects of the commonest events."""

from typing import Final, final

import orjson
from librt.strings import BytesWriter, read_i32_le, read_i64_le
from mypy_extensions import i64, u8

from lasalle import records as r
from lasalle.decode import EVENT_NAMES, decode_events
from lasalle.prices import DOLLAR
from lasalle.symbols import format_symbol

_STARTS: Final = [b'{"event":"%s","time":' % EVENT_NAMES.get(kind, "").encode() for kind in range(r.ROUTED)]
_SIDES: Final = [b',"side":"%s","qty":' % side.encode() for side in r.SIDES]
_REASONS: Final = [b',"reason":"%s"},' % reason.encode() for reason in r.REASONS]
_LIQUIDITIES: Final = [b',"liquidity":"%s","match":' % name.encode() for name in r.LIQUIDITIES]
_ZERO: Final = 48
_POINT: Final = 46
_QUOTE: Final = 34
_BACKSLASH: Final = 92


def render_events(data: bytes, firms: dict[int, str], last: bytes = b"") -> bytes:
    """A JSON array of them, and then of `last` if that is the text of one more."""
    renderer = _Renderer(firms)
    out = renderer.out
    out.write(b"[")
    at: i64 = 0
    while at < len(data):
        end = r.end_of(data, at)
        if data[at] <= r.CANCELED and end == at + r.SIZE:
            renderer.render(data, at)
        else:
            for event in decode_events(data[at:end], firms):
                out.write(orjson.dumps(event) + b",")
        at = end
    out.write(last)
    if not last and len(out) > 1:
        out.truncate(len(out) - 1)
    out.write(b"]")
    return out.getvalue()


@final
class _Renderer:
    """Events in a row mostly share their time, firm and symbol, so the text of each is kept until it changes."""

    def __init__(self, firms: dict[int, str]) -> None:
        self.out = BytesWriter()
        self._firms = firms
        self._time: i64 = -1
        self._firm: i64 = -1
        self._owner = b""
        self._root: i64 = -1
        self._series: i64 = -1
        self._symbol = b""

    def render(self, data: bytes, at: i64) -> None:
        out, kind = self.out, i64(data[at])
        self._recall(data, at)
        out.write(_STARTS[kind])
        out.write(self._owner)
        _write_id(out, data, at + r.AT_ID)
        out.write(self._symbol)
        out.write(_SIDES[i64(data[at + r.AT_SIDE])])
        _write_number(out, i64(read_i32_le(data, at + r.AT_QTY)))
        if kind == r.CANCELED:
            out.write(_REASONS[i64(data[at + r.AT_CODE])])
            return
        _write_price(out, read_i64_le(data, at + r.AT_PRICE))
        _write_number(out, i64(read_i32_le(data, at + r.AT_LEAVES)))
        if kind == r.FILL:
            out.write(_LIQUIDITIES[i64(data[at + r.AT_CODE])])
            _write_number(out, read_i64_le(data, at + r.AT_REF))
        out.write(b"},")

    def _recall(self, data: bytes, at: i64) -> None:
        time, firm = read_i64_le(data, at + r.AT_TIME), i64(read_i32_le(data, at + r.AT_FIRM))
        if time != self._time or firm != self._firm:
            self._time, self._firm = time, firm
            self._owner = b'%d,"firm":%s,"id":"' % (time, orjson.dumps(self._firms[firm]))
        root, series = read_i64_le(data, at + r.AT_ROOT), read_i64_le(data, at + r.AT_SERIES)
        if root != self._root or series != self._series:
            self._root, self._series = root, series
            self._symbol = b'","symbol":"' + format_symbol(root, series).encode() + b'"'


def _write_id(out: BytesWriter, data: bytes, at: i64) -> None:
    for offset in range(at, at + r.ID_SIZE):
        character = u8(data[offset])
        if character == 0:
            return
        if character in (_QUOTE, _BACKSLASH):
            out.append(_BACKSLASH)
        out.append(character)


def _write_number(out: BytesWriter, number: i64) -> None:
    if number >= 10:
        _write_number(out, number // 10)
    out.append(u8(_ZERO + number % 10))


def _write_price(out: BytesWriter, price: i64) -> None:
    """Of a simple order, with the name of the field after it."""
    if price == 0:
        out.write(b',"price":null,"leaves":')
        return
    out.write(b',"price":"')
    _write_number(out, price // DOLLAR)
    out.append(_POINT)
    rest = price % DOLLAR
    unit: i64 = DOLLAR // 10
    while rest or unit >= 100:
        out.append(u8(_ZERO + rest // unit))
        rest %= unit
        unit //= 10
    out.write(b'","leaves":')
