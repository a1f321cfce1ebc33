"""Checking the fields of a binary record. Each check raises a Refusal that names the field."""

import orjson
from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal
from lasalle.prices import MAX_PRICE


def is_text(data: bytes, at: i64, size: i64) -> bool:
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


def check_id(data: bytes, at: i64) -> None:
    if not is_text(data, at + r.AT_ID, r.ID_SIZE):
        raise Refusal(r.BAD_MESSAGE, f"id must be 1 to {r.ID_SIZE} printable ASCII characters, padded with zeros")


def check_optional_id(data: bytes, at: i64) -> None:
    if any(data[at + r.AT_ID : at + r.AT_ID + r.ID_SIZE]):
        check_id(data, at)


def read_code(head: i64, offset: i64, field: str, count: i64) -> i64:
    code = (head >> (8 * offset)) & 0xFF
    if code >= count:
        raise Refusal(r.BAD_MESSAGE, f"{field} must be a code from 0 to {count - 1}, not {code}")
    return code


def read_flags(head: i64, allowed: i64) -> i64:
    flags = (head >> 48) & 0xFFFF
    if flags & ~allowed:
        raise Refusal(r.BAD_MESSAGE, f"flags {flags & ~allowed} mean nothing in this command")
    return flags


def read_qty(data: bytes, at: i64, field: str, least: i64, most: i64 = r.MAX_QTY) -> i64:
    qty = read_i64_le(data, at) & r.LOW_HALF
    if qty < least or qty > most:
        raise Refusal(r.BAD_QTY, f"{field} must be a whole number from {least} to {most:,}, not {qty}")
    return qty


def read_price(data: bytes, at: i64, field: str, least: i64 = 0) -> i64:
    price = read_i64_le(data, at)
    if price < least or price > MAX_PRICE:
        raise Refusal(r.BAD_PRICE, f"{field} must be from {least:,} to {MAX_PRICE:,} units of $0.0001, not {price}")
    return price


def check_text(data: bytes, at: i64, end: i64, most: i64) -> None:
    if end - at - r.SIZE > most or any(read_i64_le(data, part) != r.TEXT for part in range(at + r.SIZE, end, r.SIZE)):
        raise Refusal(r.BAD_MESSAGE, f"this command takes at most {most // r.SIZE} extension records, all text")
    if end != r.end_of(data, at):
        raise Refusal(r.BAD_MESSAGE, "the frame is cut inside this command's text")


def read_word(data: bytes, at: i64, field: str, least: i64, most: i64) -> i64:
    word = read_i64_le(data, at)
    if word < least or word > most:
        raise Refusal(r.BAD_MESSAGE, f"{field} must be from {least} to {most:,}, not {word}")
    return word


def read_json(data: bytes, at: i64, end: i64) -> object:
    check_text(data, at, end, 64 * r.SIZE)
    try:
        return orjson.loads(r.read_text(data, at))
    except orjson.JSONDecodeError:
        raise Refusal(r.BAD_MESSAGE, "the text of this command is not JSON") from None


def expect_part(data: bytes, at: i64, end: i64, kind: i64) -> None:
    if at >= end or data[at] != kind:
        raise Refusal(r.BAD_MESSAGE, f"this command needs an extension record of kind {kind} here")
