"""Line charts as inline SVG. Colours come from the report's style sheet, by class."""

import math
from collections.abc import Callable, Iterator, Sequence
from html import escape
from typing import Final, NamedTuple

_WIDTH, _HEIGHT = 520, 260
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 502, 20, 234
_COLOURS: Final = 8
_MOST_LABELS: Final = 8  # Of marks. More would overlap.


class Series(NamedTuple):
    name: str
    points: Sequence[tuple[float, float | None]]  # None leaves a gap.
    colour: int | None  # None is a grey dashed line, for reference.


class Axis(NamedTuple):
    ticks: list[float]  # The first and last are its ends.
    label: Callable[[float], str]
    logarithmic: bool = False
    end: float | None = None  # If it goes on past its last tick.

    def part(self, value: float) -> float:
        scale = (lambda one: math.log10(max(one, self.ticks[0]))) if self.logarithmic else float
        low, high = scale(self.ticks[0]), scale(self.end or self.ticks[-1])
        return (scale(value) - low) / (high - low)


def linear(most: float, label: Callable[[float], str], exact: bool = False) -> Axis:
    """From 0, in round steps. An `exact` one ends at `most`."""
    most = most or 1
    unit = 10.0 ** math.floor(math.log10(most / 5))
    step = next(unit * times for times in (1, 2, 5, 10, 20) if most / (unit * times) <= 6)
    count = math.floor(most / step) if exact else math.ceil(most / step)
    return Axis([step * at for at in range(count + 1)], label, end=most if exact else None)


def logarithmic(values: Sequence[float], label: Callable[[float], str]) -> Axis:
    low = math.floor(math.log10(max(1, min(values, default=1))))
    high = max(low + 1, math.ceil(math.log10(max(1, max(values, default=1)))))
    steps = (1, 2, 5) if high - low <= 2 else (1,)
    return Axis([times * 10.0**power for power in range(low, high) for times in steps] + [10.0**high], label, True)


def heights(series: Sequence[Series]) -> list[float]:
    return [y for one in series for _, y in one.points if y is not None]


def figure(
    title: str, caption: str, series: Sequence[Series], axes: tuple[Axis, Axis], marks: Sequence[tuple[float, str]] = ()
) -> str:
    """`marks` are moments, each with a word."""
    x, y = axes
    drawn = [*_grid(x, y), *_marks(x, marks), *(_line(one, x, y) for one in series)]
    keys = "".join(f'<li><i class="{_class(one)}"></i>{escape(one.name)}</li>' for one in series)
    return (
        f"<figure><figcaption><h3>{escape(title)}</h3><p>{escape(caption)}</p></figcaption>"
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(title)}">{"".join(drawn)}</svg>'
        f'<ul class="legend">{keys if len(series) > 1 else ""}</ul></figure>'
    )


def _across(axis: Axis, value: float) -> float:
    return round(_LEFT + (_RIGHT - _LEFT) * axis.part(value), 1)


def _up(axis: Axis, value: float) -> float:
    return round(_BOTTOM - (_BOTTOM - _TOP) * axis.part(value), 1)


def _class(series: Series) -> str:
    return "reference" if series.colour is None else f"c{series.colour % _COLOURS}"


def _grid(x: Axis, y: Axis) -> Iterator[str]:
    for tick in y.ticks:
        at = _up(y, tick)
        yield f'<path class="grid" d="M{_LEFT} {at}H{_RIGHT}"/>'
        yield f'<text x="{_LEFT - 8}" y="{at + 4}" text-anchor="end">{escape(y.label(tick))}</text>'
    for tick in x.ticks:
        at = _across(x, tick)
        yield f'<path class="grid" d="M{at} {_BOTTOM}v5"/>'
        yield f'<text x="{at}" y="{_BOTTOM + 19}" text-anchor="middle">{escape(x.label(tick))}</text>'


def _marks(x: Axis, marks: Sequence[tuple[float, str]]) -> Iterator[str]:
    for moment, word in marks:
        at = _across(x, moment)
        yield f'<path class="mark" d="M{at} {_TOP - 4}V{_BOTTOM}"/>'
        if len(marks) <= _MOST_LABELS:
            yield f'<text x="{at}" y="{_TOP - 8}" text-anchor="middle">{escape(word)}</text>'


def _line(series: Series, x: Axis, y: Axis) -> str:
    steps, joined = [], False
    for across, up in series.points:
        if up is not None:
            # With round caps, a step of no length shows a point that stands alone.
            steps.append(f"{'L' if joined else 'M'}{_across(x, across)} {_up(y, up)}{'' if joined else 'h0'}")
        joined = up is not None
    return f'<path class="line {_class(series)}" d="{"".join(steps)}"><title>{escape(series.name)}</title></path>'
