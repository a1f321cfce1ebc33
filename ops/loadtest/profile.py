"""What a load test sends: the built-in profiles, and reading one from TOML."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Final, Self

from lasalle.errors import LaSalleError, shown, unknown
from lasalle.spelling import fold_keys, respell_symbol
from lasalle.symbols import parse_root
from lasalle.tomlfiles import read_toml

MAX_ROOTS: Final = 10_000
_OPTION_ROOT_SIZE: Final = 6
_STOCKS_ONLY: Final = ("peg",)
_OPTIONS_ONLY: Final = ("quote", "spread", "auction")
_ACTIONS: Final = ("rest", "replace", "take", "cross", *_STOCKS_ONLY, *_OPTIONS_ONLY)
_WHOLE: Final = {"seed": (0, 2**32), "roots": (1, MAX_ROOTS), "series": (0, 200), "resting": (1, 1_000_000)}
_REAL: Final = {"skew": (0, 4), "away_quotes": (0, 10)}
_OF_A_BURST: Final = {"at": (0, 1), "length": (0.001, 1), "times": (1, 1000)}


@dataclass(frozen=True)
class Burst:
    at: float = 0.3  # This and `length` are parts of the run.
    length: float = 0.1
    times: float = 5.0
    opening: bool = False  # The roots are in pre_open until it starts.


@dataclass(frozen=True)
class Profile:
    name: str
    seed: int = 1
    roots: int | list[str] = 200
    series: int = 0  # Options on each root. With none, the stock trades.
    skew: float = 1.0
    resting: int = 10_000
    away_quotes: float = 0.2
    mix: dict[str, float] = field(default_factory=dict)
    burst: Burst | None = None
    file: str | None = None  # Recorded flow, in the place of all that is drawn.

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> Self:
        burst: dict[str, Any] = {"burst": dumped["burst"] and Burst(**dumped["burst"])}
        return cls(**dumped | burst)

    def root_names(self) -> list[str]:
        return [root_name(number) for number in range(self.roots)] if isinstance(self.roots, int) else self.roots


_KEYS: Final = ("base", *(one.name for one in fields(Profile) if one.name != "name"))


def root_name(number: int) -> str:
    """No real company's, so that a test on a running venue trades only with itself."""
    return f"LT{number:04d}"


BUILT_IN: Final = {
    profile.name: profile
    for profile in (
        Profile("stocks", mix={"rest": 78, "replace": 12, "take": 4, "cross": 1, "peg": 5}),
        Profile(
            "options",
            roots=20,
            series=40,
            resting=4000,
            mix={"quote": 50, "rest": 34, "replace": 5, "take": 4, "spread": 6, "auction": 1},
        ),
        Profile("opening", resting=30_000, mix={"rest": 80, "replace": 8, "cross": 12}, burst=Burst(opening=True)),
    )
}


def find_profile(name: str) -> Profile:
    """A built-in profile, or the one in a file."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    path = Path(name)
    if not path.exists() and not path.suffix:
        raise LaSalleError(unknown("profile", name, BUILT_IN) + " (or give the path of a TOML file)")
    return read_toml(path, lambda document: _parse(document, path))


def _parse(document: dict[str, Any], path: Path) -> Profile:
    if not document:
        raise ValueError('the file sets nothing: start it with a line such as base = "stocks"')
    _check_keys("key", document, _KEYS)
    base = document.pop("base", "stocks")
    base = base.strip().lower() if isinstance(base, str) else base
    if not isinstance(base, str) or base not in BUILT_IN:
        raise ValueError(unknown("base", base, BUILT_IN))
    if "file" in document and (drawn := sorted(set(document) - {"file", "burst"})):
        raise ValueError(f"{drawn[0]} means nothing beside file, which gives every command")
    values = {key: _value(key, value, path.parent, BUILT_IN[base]) for key, value in document.items()}
    profile = replace(BUILT_IN[base], name=path.name, **values)
    _check_fit(profile)
    return profile


def _value(key: str, value: object, folder: Path, base: Profile) -> Any:
    if key == "mix":
        weights = _check_keys("[mix] key", _table(key, value), _ACTIONS)
        return {action: _number(f"mix.{action}", weight, 0, 10**6) for action, weight in weights.items()}
    if key == "burst":
        return _burst(_table(key, value), base.burst or Burst())
    if key == "file":
        if not isinstance(value, str):
            raise ValueError(f'file must be a path such as "orders.jsonl", not {shown(value)}')
        return str((folder / value).absolute())
    if key == "roots" and isinstance(value, list):
        return _names(value)
    if key in _WHOLE:
        return int(_number(key, value, *_WHOLE[key], whole=True))
    return _number(key, value, *_REAL[key])


def _burst(table: dict[str, Any], base: Burst) -> Burst:
    _check_keys("[burst] key", table, [*_OF_A_BURST, "opening"])
    for key in table.keys() & _OF_A_BURST.keys():
        _number(f"burst.{key}", table[key], *_OF_A_BURST[key])
    burst = replace(base, **table)
    if not isinstance(burst.opening, bool):
        raise ValueError(f"burst.opening must be true or false, not {shown(burst.opening)}")
    if round(burst.at + burst.length, 9) > 1:
        raise ValueError("burst.at and burst.length are parts of the run, and must add up to at most 1")
    return burst


def _names(names: list[Any]) -> list[str]:
    names = [respell_symbol(name) for name in names]
    for name in names:
        parse_root(name)
    if not 1 <= len(set(names)) == len(names) <= MAX_ROOTS:
        raise ValueError(f"roots must list 1 to {MAX_ROOTS:,} names, each once")
    return names


def _check_fit(profile: Profile) -> None:
    used = [action for action, weight in profile.mix.items() if weight]
    if not used:
        raise ValueError("[mix] must give some action a weight above 0")
    for action in used:
        if action in (_STOCKS_ONLY if profile.series else _OPTIONS_ONLY):
            advice = "stocks: set series = 0" if profile.series else "options: set series above 0"
            raise ValueError(f"mix.{action} is only for {advice}, or give a [mix] without it")
    if "spread" in used and profile.series < 4:
        raise ValueError("mix.spread needs two strikes of calls and puts: set series to 4 or more")
    if profile.series and len(longest := max(profile.root_names(), key=len)) > _OPTION_ROOT_SIZE:
        raise ValueError(f"the root of an option has at most {_OPTION_ROOT_SIZE} characters, unlike {longest}")


def _table(key: str, value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{key} must be a table, under the heading [{key}]")
    return fold_keys(value)


def _check_keys(kind: str, table: dict[str, Any], known: Sequence[str]) -> dict[str, Any]:
    for key in table:
        if key not in known and key in _KEYS:
            raise ValueError(f"{key} must come before the first [heading]")
        if key not in known:
            raise ValueError(unknown(kind, key, known))
    return table


def _number(key: str, value: object, least: float, most: float, whole: bool = False) -> float:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    number: Any = value if is_number else math.nan
    if not least <= number <= most or (whole and number != int(number)):
        raise ValueError(f"{key} must be a {'whole ' * whole}number from {least:,} to {most:,}, not {shown(value)}")
    return float(number)
