"""The settings of one root (section 9), and the ticks that follow from them."""

from .instruments import is_option
from .prices import CENT, DOLLAR, parse

DEFAULTS = {
    "stock_tick": None,
    "option_tick": "penny",
    "net_tick": "0.01",
    "contingency_on_move": False,
    "strategy_check": True,
    "leg_orders": True,
    "max_leg_orders": None,
    "drill_ticks": None,
    "pip_sweep_first": False,
    "coa": False,
    "hal": False,
    "sal": False,
    "open_width": None,
    "open_range": None,
    "coa_repeat_ms": None,
    "pip_ms": 100,
    "aim_ms": 100,
    "sam_ms": 100,
    "coa_ms": 100,
    "sal_ms": 100,
    "hal_ms": 20,
}


class Settings:
    def __init__(self):
        self.of_root = dict(DEFAULTS)
        self.of_series = {}

    def update(self, values, symbol=None):
        scope = self.of_series.setdefault(symbol, {}) if symbol else self.of_root
        scope.update(values)

    def get(self, name, symbol=None):
        return self.of_series.get(symbol, {}).get(name, self.of_root[name])

    def tick(self, symbol, price):
        """1.1"""
        match self.get("option_tick" if is_option(symbol) else "stock_tick", symbol):
            case None:
                return 1 if price < DOLLAR else CENT
            case "penny":
                return CENT if price < 3 * DOLLAR else 5 * CENT
            case "standard":
                return 5 * CENT if price < 3 * DOLLAR else 10 * CENT
            case amount:
                return parse(amount)

    def net_tick(self):
        return parse(self.get("net_tick"))
