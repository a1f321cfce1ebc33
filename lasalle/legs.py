"""The legs of a complex order: as JSON, as LEG records, and which are valid (rule 5.1)."""

from math import gcd
from typing import Any, Final

from librt.strings import BytesWriter, read_i32_le, read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal, shown
from lasalle.symbols import format_symbol

MAX_LEGS: Final = 12
# These two bound the time that finding leg prices can take.
MAX_RATIO: Final = 100
MAX_SHARES: Final = 10_000
SHARES_A_CONTRACT: Final = 100

Leg = tuple[int, int, int, int]  # Root, series, side and ratio.


def write_legs(legs: list[Leg]) -> bytes:
    out = BytesWriter()
    for root, series, side, ratio in legs:
        r.begin(out, r.LEG | side << 8, root, series, 0, 0, ratio)
        r.finish(out)
    return out.getvalue()


def read_legs(records: bytes) -> list[Leg]:
    return [
        (
            read_i64_le(records, at + r.AT_ROOT),
            read_i64_le(records, at + r.AT_SERIES),
            records[at + r.AT_SIDE],
            read_i32_le(records, at + r.AT_QTY),
        )
        for at in range(0, len(records), r.SIZE)
    ]


def legs_after(data: bytes, at: i64) -> bytes:
    """The LEG records of the record at `at`. They come before its other extensions."""
    end = at + r.SIZE
    while end + r.SIZE <= len(data) and data[end] == r.LEG:
        end += r.SIZE
    return data[at + r.SIZE : end]


def legs_as_json(records: bytes) -> list[dict[str, Any]]:
    legs = read_legs(records)
    return [{"symbol": format_symbol(leg[0], leg[1]), "side": r.SIDES[leg[2]], "ratio": leg[3]} for leg in legs]


def check_count(count: int) -> None:
    if not 2 <= count <= MAX_LEGS:
        raise Refusal(r.BAD_MESSAGE, f"legs must list 2 to {MAX_LEGS} legs, not {count}")


def check_ratio(ratio: object, series: int) -> int:
    most, unit = (MAX_SHARES, "shares") if series == 0 else (MAX_RATIO, "contracts")
    if not isinstance(ratio, int) or isinstance(ratio, bool) or not 1 <= ratio <= most:
        raise Refusal(r.BAD_RATIO, f"ratio must be a whole number of {unit} from 1 to {most:,}, not {shown(ratio)}")
    return ratio


def check_strategy(legs: list[Leg]) -> None:
    """Of legs that are each valid."""
    if len({(leg[0], leg[1]) for leg in legs}) < len(legs):
        raise Refusal(r.BAD_MESSAGE, "legs names one symbol twice: give it once, with a ratio")
    if any(leg[0] != legs[0][0] for leg in legs):
        roots = sorted({format_symbol(leg[0]) for leg in legs})
        raise Refusal(r.BAD_SYMBOL, f"legs must all be on one root, not on {' and '.join(roots)}")
    factor = gcd(*[leg[3] * (1 if leg[1] == 0 else SHARES_A_CONTRACT) for leg in legs])
    if factor > SHARES_A_CONTRACT and factor % SHARES_A_CONTRACT == 0:
        advice = f"divide them by {factor // SHARES_A_CONTRACT}, and multiply qty by it"
        raise Refusal(r.BAD_RATIO, f"the ratios have a common factor: {advice}")
    ratios = [leg[3] for leg in legs if leg[1] != 0]
    if max(ratios) > 3 * min(ratios):
        raise Refusal(r.BAD_RATIO, f"option ratios must be within 3:1, not {max(ratios)}:{min(ratios)}")


def most_units(legs: list[Leg]) -> int:
    """So that no leg's size passes the largest qty."""
    return r.MAX_QTY // max([leg[3] for leg in legs])
