"""A venue's configuration file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final

import orjson
from librt.strings import BytesWriter

from lasalle import records as r
from lasalle.chains import read_chain
from lasalle.errors import unknown
from lasalle.risk import Limits, check_limits
from lasalle.schedule import Schedule
from lasalle.settings import DEFAULT_SETTINGS, Defaults, check_settings
from lasalle.spelling import fold_keys, respell_settings, respell_symbol
from lasalle.symbols import format_symbol, parse_root, parse_symbol
from lasalle.terms import check_name
from lasalle.tomlfiles import read_toml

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
    return read_toml(path, lambda document: _parse(document, path.parent))


def _parse(document: dict[str, Any], folder: Path) -> Config:
    for key in document:
        if key in DEFAULT_SETTINGS:
            raise ValueError(f"{key} is a setting: put it under the heading [settings]")
        if key not in _KEYS:
            raise ValueError(unknown("key", key, _KEYS))
    config = Config(_defaults(document))
    for firm, limits in _table(document, "firms").items():
        with _in(f"firms.{firm}", limits):
            config.limits[check_name(firm, "a firm's name").decode()] = check_limits(respell_settings(limits))
    if "schedule" in document:
        with _in("schedule", document["schedule"]):
            schedule = fold_keys(document["schedule"])
            Schedule(schedule)
            config.schedule = orjson.loads(orjson.dumps(schedule))  # TOML's dates and times become text.
    if "symbols" in document:
        if not isinstance(document["symbols"], list):
            raise ValueError('symbols must be a list, such as ["AAPL", "MSFT"]')
        config.listed = [_symbol(symbol) for symbol in document["symbols"]]
    if "chains" in document:
        if not isinstance(document["chains"], list) or not all(isinstance(name, str) for name in document["chains"]):
            raise ValueError('chains must be a list of files, such as ["goog.csv"]')
        chains = [symbol for name in document["chains"] for symbol in read_chain(folder / name)]
        config.listed = (config.listed or []) + chains
    return config


def _defaults(document: dict[str, Any]) -> Defaults:
    found = [("*", "settings", document["settings"])] if "settings" in document else []
    for root, settings in _table(document, "roots").items():
        found.append((format_symbol(parse_root(respell_symbol(root))) + "*", f"roots.{root}", settings))
    found += [
        (_symbol(symbol), f"series.{symbol}", settings) for symbol, settings in _table(document, "series").items()
    ]
    defaults: Defaults = {}
    for name, where, settings in found:
        with _in(where, settings):
            if name in defaults:
                raise ValueError(f"{name.rstrip('*')} has a table already: keep one")
            defaults[name] = check_settings(respell_settings(settings), not name.endswith("*"))
    return defaults


def _symbol(written: object) -> str:
    return format_symbol(*parse_symbol(respell_symbol(written)))


def _table(document: dict[str, Any], key: str) -> dict[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise ValueError(f"{key} must hold a table for each, such as [{key}.XYZ]")
    return table


@contextmanager
def _in(where: str, table: object) -> Iterator[None]:
    if not isinstance(table, dict):
        raise ValueError(f"[{where}] must be a table of settings")
    inner = [name for name, value in table.items() if isinstance(value, dict)]
    if inner and "." in where:
        kind, name = where.split(".", 1)
        raise ValueError(f'a name with a dot in it needs quotes: write [{kind}."{name}.{inner[0]}"]')
    try:
        yield
    except ValueError as error:
        raise ValueError(f"in [{where}]: {error}") from None


def defaults_command(defaults: Defaults) -> bytes:
    """The record that gives an engine the file's settings, so that the journal has them too."""
    text = BytesWriter()
    r.write_text(text, orjson.dumps(defaults))
    return r.signal(r.DEFAULTS) + text.getvalue()
