"""Settings in the form that the hot path reads."""

from typing import Any, final

from mypy_extensions import i64

from lasalle.prices import CENT, DOLLAR, parse_price
from lasalle.records import MECHANISMS
from shards.engine.timers import MILLISECOND


@final
class Settings:
    def __init__(self, named: dict[str, Any], option: bool) -> None:
        tick = named["option_tick" if option else "stock_tick"]
        if tick is None:
            ticks = (1, DOLLAR, CENT)
        elif tick == "penny":
            ticks = (CENT, 3 * DOLLAR, 5 * CENT)
        elif tick == "standard":
            ticks = (5 * CENT, 3 * DOLLAR, 10 * CENT)
        else:
            ticks = (parse_price(tick), 0, parse_price(tick))
        self._fine_tick: i64 = ticks[0]
        self._coarse_from: i64 = ticks[1]
        self._coarse_tick: i64 = ticks[2]
        self.contingency_on_move: bool = named["contingency_on_move"]
        self._drill_bands = [(parse_price(start), int(ticks)) for start, ticks in named["drill_ticks"] or []]
        self.drills = bool(self._drill_bands)
        self.pip_sweep_first: bool = named["pip_sweep_first"]
        self.coa: bool = named["coa"]
        self.hal: bool = option and named["hal"]
        self.sal: bool = option and named["sal"]
        self.plain = not (self.drills or self.sal)  # Whether a displayed order can simply match.
        self.auction_ns: list[int] = [named.get(f"{name}_ms", 0) * MILLISECOND for name in MECHANISMS]
        self.coa_repeat_ns: i64 = (named["coa_repeat_ms"] or 0) * MILLISECOND
        self.open_width: i64 = -1 if named["open_width"] is None else parse_price(named["open_width"])
        self.open_range: i64 = -1 if named["open_range"] is None else parse_price(named["open_range"])
        self.simulate_away: bool = named["simulate_away"]
        self.leg_orders: bool = named["leg_orders"]
        self.strategy_check: bool = named["strategy_check"]
        self.net_tick: i64 = parse_price(named["net_tick"])
        self.max_leg_orders: i64 = -1 if named["max_leg_orders"] is None else named["max_leg_orders"]

    def tick(self, price: i64) -> i64:
        """1.1"""
        return self._coarse_tick if price >= self._coarse_from else self._fine_tick

    def drill_ticks(self, price: i64) -> i64:
        """2.12. 0 below the first band."""
        ticks = 0
        for start, of_band in self._drill_bands:
            ticks = of_band if price >= start else ticks
        return ticks
