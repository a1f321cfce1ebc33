"""A venue's configuration file."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final

import orjson
from librt.strings import BytesWriter

from lasalle import records as r
from lasalle.chains import read_chain
from lasalle.errors import LaSalleError
from lasalle.risk import Limits, check_limits
from lasalle.schedule import Schedule
from lasalle.settings import Defaults, check_settings, unknown
from lasalle.symbols import format_symbol, parse_root, parse_symbol
from lasalle.terms import check_name
from lasalle.textfiles import read_lines

_KEYS: Final = ("symbols", "chains", "settings", "roots", "series", "firms", "schedule")


@dataclass
class Config:
    defaults: Defaults = field(default_factory=dict)
    listed: list[str] | None = None  # None lists any well-formed symbol on first use.
    limits: dict[str, Limits] = field(default_factory=dict)  # By firm.
    schedule: dict[str, Any] | None = None  # A valid table for a Schedule. None is always open.

    def simulate_away(self, on: bool) -> None:
        """For every root whose own settings do not say."""
        self.defaults.setdefault("*", {})["simulate_away"] = on


def load_config(path: Path) -> Config:
    try:
        return _parse(tomllib.loads("".join(read_lines(path))), path.parent)
    except ValueError as error:
        raise LaSalleError(f"{path}: {error}") from None


def _parse(document: dict[str, Any], folder: Path) -> Config:
    for key in document:
        if key not in _KEYS:
            raise ValueError(unknown("key", key, _KEYS))
    config = Config()
    if "settings" in document:
        config.defaults["*"] = _settings("settings", document["settings"])
    for root, settings in _table(document, "roots").items():
        config.defaults[format_symbol(parse_root(root)) + "*"] = _settings(f"roots.{root}", settings)
    for symbol, settings in _table(document, "series").items():
        config.defaults[format_symbol(*parse_symbol(symbol))] = _settings(f"series.{symbol}", settings, True)
    for firm, limits in _table(document, "firms").items():
        with _in(f"firms.{firm}", limits):
            config.limits[check_name(firm, "a firm's name").decode()] = check_limits(limits)
    if "schedule" in document:
        with _in("schedule", document["schedule"]):
            Schedule(document["schedule"])
            config.schedule = orjson.loads(orjson.dumps(document["schedule"]))  # TOML's dates and times become text.
    if "symbols" in document:
        if not isinstance(document["symbols"], list):
            raise ValueError('symbols must be a list, such as ["AAPL", "MSFT"]')
        config.listed = [format_symbol(*parse_symbol(symbol)) for symbol in document["symbols"]]
    if "chains" in document:
        if not isinstance(document["chains"], list) or not all(isinstance(name, str) for name in document["chains"]):
            raise ValueError('chains must be a list of files, such as ["goog.csv"]')
        chains = [symbol for name in document["chains"] for symbol in read_chain(folder / name)]
        config.listed = (config.listed or []) + chains
    return config


def _table(document: dict[str, Any], key: str) -> dict[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise ValueError(f"{key} must hold a table for each, such as [{key}.XYZ]")
    return table


def _settings(where: str, settings: object, one_series: bool = False) -> dict[str, Any]:
    with _in(where, settings):
        return check_settings(settings, one_series)


@contextmanager
def _in(where: str, table: object) -> Iterator[None]:
    if not isinstance(table, dict):
        raise ValueError(f"[{where}] must be a table of settings")
    try:
        yield
    except ValueError as error:
        raise ValueError(f"in [{where}]: {error}") from None


def defaults_command(defaults: Defaults) -> bytes:
    """The record that gives an engine the file's settings, so that the journal has them too."""
    text = BytesWriter()
    r.write_text(text, orjson.dumps(defaults))
    return r.signal(r.DEFAULTS) + text.getvalue()
