"""The settings of a root or a series (rules, section 9): their names, defaults and valid values."""

from collections.abc import Callable
from typing import Any, Final

from lasalle.errors import Refusal, shown, unknown
from lasalle.prices import format_price, parse_price
from lasalle.records import BAD_MESSAGE, BAD_PRICE

# The settings of a configuration file: for every root under "*", for one under "ROOT*", and for one
# instrument under its symbol.
Defaults = dict[str, dict[str, Any]]

MAX_TIMER_MS: Final = 86_400_000
_MAX_BANDS: Final = 100


def _amount(name: str, value: object) -> object:
    units = parse_price(value, name)
    if units <= 0:
        raise Refusal(BAD_PRICE, f"{name} must be above zero, not {shown(value)}")
    return format_price(units)


def _optional_amount(name: str, value: object) -> object:
    return None if value is None else _amount(name, value)


def _option_tick(name: str, value: object) -> object:
    if value in ("penny", "standard"):
        return value
    if isinstance(value, str) and value.isalpha():
        raise Refusal(BAD_MESSAGE, f'{name} must be "penny", "standard" or an amount, not {shown(value)}')
    return _amount(name, value)


def _switch(name: str, value: object) -> object:
    if not isinstance(value, bool):
        raise Refusal(BAD_MESSAGE, f"{name} must be true or false, not {shown(value)}")
    return value


def _cap(name: str, value: object) -> object:
    if value is not None and (not isinstance(value, int) or isinstance(value, bool) or not 0 <= value <= 10**9):
        raise Refusal(BAD_MESSAGE, f"{name} must be a whole number from 0, or null for no cap, not {shown(value)}")
    return value


def _distance(name: str, value: object) -> object:
    units = None if value is None else parse_price(value, name)
    if units is not None and units < 0:
        raise Refusal(BAD_PRICE, f"{name} must be zero or more, or null for off, not {shown(value)}")
    return None if units is None else format_price(units)


def _duration(name: str, value: object) -> object:
    if type(value) is not int or not 1 <= value <= MAX_TIMER_MS:
        raise Refusal(BAD_MESSAGE, f"{name} must be a whole number from 1 to {MAX_TIMER_MS:,}, not {shown(value)}")
    return value


def _optional_duration(name: str, value: object) -> object:
    return None if value is None else _duration(name, value)


def _bands(name: str, value: object) -> object:
    if value is None:
        return None
    bands = value if isinstance(value, list) else [[0, value]]
    for band in bands:
        if not (isinstance(band, list) and len(band) == 2 and type(band[1]) is int and 2 <= band[1] <= 10**6):
            raise Refusal(BAD_MESSAGE, f"{name} must be 2 or more, a list of [from_price, ticks], or null for off")
    starts = [parse_price(start, f"a price in {name}") for start, _ in bands]
    if starts != sorted(set(starts)) or len(bands) > _MAX_BANDS:
        raise Refusal(BAD_MESSAGE, f"{name} must have at most {_MAX_BANDS} bands, at rising prices")
    return [[format_price(start), ticks] for start, (_, ticks) in zip(starts, bands, strict=True)]


_SETTINGS: Final[dict[str, tuple[object, Callable[[str, object], object]]]] = {
    "stock_tick": (None, _optional_amount),
    "option_tick": ("penny", _option_tick),
    "contingency_on_move": (False, _switch),
    "drill_ticks": (None, _bands),
    "net_tick": ("0.01", _amount),
    "strategy_check": (True, _switch),
    "leg_orders": (True, _switch),
    "max_leg_orders": (None, _cap),
    "pip_sweep_first": (False, _switch),
    "coa": (False, _switch),
    "hal": (False, _switch),
    "sal": (False, _switch),
    "pip_ms": (100, _duration),
    "aim_ms": (100, _duration),
    "sam_ms": (100, _duration),
    "coa_ms": (100, _duration),
    "hal_ms": (20, _duration),
    "sal_ms": (100, _duration),
    "coa_repeat_ms": (None, _optional_duration),
    "open_width": (None, _distance),
    "open_range": (None, _distance),
    "simulate_away": (False, _switch),
}
_OF_A_WHOLE_CLASS: Final = ("net_tick", "strategy_check", "max_leg_orders", "coa", "coa_ms", "coa_repeat_ms")
DEFAULT_SETTINGS: Final[dict[str, Any]] = {name: default for name, (default, _) in _SETTINGS.items()}


def check_settings(settings: object, one_series: bool = False) -> dict[str, Any]:
    """Valid settings in the one form that the engine reads."""
    if not isinstance(settings, dict):
        raise Refusal(BAD_MESSAGE, f"set must be an object of settings, not {shown(settings)}")
    for name in settings:
        if name not in _SETTINGS:
            raise Refusal(BAD_MESSAGE, unknown("setting", name, _SETTINGS))
        if one_series and name in _OF_A_WHOLE_CLASS:
            raise Refusal(BAD_MESSAGE, f"{name} is a setting of the whole class: give it for the root, not a symbol")
    return {name: _SETTINGS[name][1](name, value) for name, value in settings.items()}
