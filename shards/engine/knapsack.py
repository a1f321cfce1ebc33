"""Whole numbers in ranges that, times their weights, add up to a total. Exact, in time that does not
depend on how wide the ranges are."""

from math import gcd
from typing import final


@final
class Range:
    """From 0 to `most`. The answer stays near `preferred` if it can."""

    def __init__(self, weight: int, most: int, preferred: int) -> None:
        self.weight = weight
        self.most = most
        self.preferred = preferred


def solve(ranges: list[Range], total: int) -> list[int] | None:
    shared = gcd(*[one.weight for one in ranges])
    if total % shared or any(one.most < 0 for one in ranges):
        return None
    weights = [one.weight // shared for one in ranges]
    values = [one.preferred for one in ranges]
    left = total // shared - sum([weight * value for weight, value in zip(weights, values, strict=True)])
    # First each takes its share of what is left, then all that it can.
    for sharers in [*range(len(ranges), 0, -1), *range(-len(ranges), 0)]:
        at = len(ranges) - abs(sharers)
        move = abs(left) // (abs(weights[at]) * max(1, sharers)) * (1 if left * weights[at] > 0 else -1)
        move = max(-values[at], min(ranges[at].most - values[at], move))
        values[at] += move
        left -= move * weights[at]
    second, largest = sorted([abs(weight) for weight in weights])[-2:]
    if left == 0 or abs(left) >= largest:  # That much is left only if every value is at its end.
        return values if left == 0 else None
    # With weights of at most A one way and B the other, B steps up and A steps down always contain some that
    # cancel out. So if any answer exists, one exists in which neither way adds up to over A * (B + 1).
    # Nor can either way go much further than the other has room for.
    down = sum(
        [
            abs(weights[at]) * (values[at] if weights[at] > 0 else ranges[at].most - values[at])
            for at in range(len(ranges))
        ]
    )
    up = sum([abs(weight) * one.most for weight, one in zip(weights, ranges, strict=True)]) - down
    enough = min(largest * (second + 1), min(down, up) + abs(left))
    usual = min(enough, largest + 2 * second)
    found = _adjust(ranges, weights, values, left, usual)
    return _adjust(ranges, weights, values, left, enough) if found is None and usual < enough else found


def _adjust(ranges: list[Range], weights: list[int], values: list[int], left: int, limit: int) -> list[int] | None:
    """Move each value by up to `limit` of the sum. Each set of reachable sums is the bits of one integer."""
    reachable = [1]
    lows: list[int] = []  # The bits count from where every value has moved as far down the sum as it may.
    for at, weight in enumerate(weights):
        fewer, more = min(values[at], limit // abs(weight)), min(ranges[at].most - values[at], limit // abs(weight))
        lows.append(-fewer if weight > 0 else more)
        left -= lows[at] * weight
        reachable.append(_spread(reachable[at], abs(weight), fewer + more))
    if left < 0 or not reachable[-1] >> left & 1:
        return None
    for at in range(len(weights) - 1, -1, -1):
        size = abs(weights[at])
        bits = reachable[at].to_bytes(reachable[-1].bit_length() // 8 + 1, "little")
        steps = 0
        while not bits[left >> 3] >> (left & 7) & 1:
            steps += 1
            left -= size
        values[at] += lows[at] + (steps if weights[at] > 0 else -steps)
    return values


def _spread(bits: int, size: int, count: int) -> int:
    """Every sum, plus from 0 to `count` steps of `size`."""
    chunk = 1
    while count:
        chunk = min(chunk, count)
        bits |= bits << (chunk * size)
        count -= chunk
        chunk *= 2
    return bits
