"""The whole exchange in one process, on a simulated clock, for research and for `lasalle run`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Final

import orjson
from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.config import Config, defaults_command, load_config
from lasalle.decode import Event, decode_events
from lasalle.encode import DEFAULT_FIRM, encode_commands
from lasalle.gate import Gate
from lasalle.risk import Watch, mass_cancel, sender_record
from lasalle.terms import check_name, refused
from nbbo.consolidator import Consolidator
from shards.engine.engine import Engine
from shards.timekeeper import Timekeeper

_BATCH_SIZE: Final = 4096 * r.SIZE  # As the router's, so that a long list does not meet the limits of one batch.


class Exchange:
    """The engine that the shards run, with no socket, file or clock. The same commands always give
    the same events.

    >>> exchange = Exchange()
    >>> order = {"op": "order", "id": "1", "symbol": "XYZ", "side": "buy", "qty": 5, "price": "9.99"}
    >>> [event["event"] for event in exchange.send(order)]
    ['accepted']
    """

    def __init__(self, config: str | Path | None = None, *, simulate_away: bool = False) -> None:
        """`config` is a TOML file, as for `lasalle serve --config`. `simulate_away` fills what is routed."""
        configured = Config() if config is None else load_config(Path(config))
        if simulate_away:
            configured.simulate_away(True)
        self._engine = Engine()
        self._timekeeper = Timekeeper(configured.schedule, simulated=True)
        self._engine.apply(defaults_command(configured.defaults) + self._timekeeper.news(self._engine, 0), 0)
        self._gate = Gate(configured.listed)
        self._consolidator = Consolidator()
        self._firm_numbers: dict[str, int] = {}
        self._firm_names: dict[int, str] = {}
        self._time: i64 = 0
        self._seq: i64 = 0
        self._batch = BytesWriter()
        self._events = BytesWriter()
        self._firm: i64 = 0
        self._watch: Watch | None = None  # Over that firm.
        self._watches: dict[int, Watch] = {}
        for firm, limits in configured.limits.items():
            self._act_as(firm)
            self._set_limits(limits)

    @property
    def time(self) -> int:
        """In nanoseconds. It starts at 0, and only `advance` moves it."""
        return self._time

    def send(self, commands: Mapping[str, Any] | Sequence[object]) -> list[Event]:
        """Apply one command or a list of them, the operator's included, and return every firm's events."""
        listed = [dict(commands)] if isinstance(commands, Mapping) else list(commands)
        return decode_events(self._run(encode_commands(listed, None), DEFAULT_FIRM), self._firm_names)

    def send_records(self, records: bytes, firm: str = DEFAULT_FIRM) -> bytes:
        """The same for one firm's binary records: see `lasalle.bulk`."""
        check_name(firm, "firm")
        return self._run(records, firm)

    def _run(self, records: bytes, firm: str) -> bytes:
        """Do for the engine what the router and the publisher would."""
        data = self._gate.check(records, True)
        self._act_as(firm)
        at: i64 = 0
        while at < len(data):
            op, end = read_i64_le(data, at) & 0xFF, r.end_of(data, at)
            self._seq += 0 if op == r.AS_FIRM else 1
            if op <= r.REPLACE and self._watch is None:
                self._add(data, at, end)
            else:
                self._take(data, at, end, op)
            at = end
        self._flush()
        events = self._events.getvalue()
        self._events.truncate(0)
        return events

    def _add(self, data: bytes, at: i64, end: i64) -> None:
        batch = self._batch
        r.copy(batch, data, at, at + r.AT_SEQ)
        write_i64_le(batch, self._seq)
        r.copy(batch, data, at + r.SIZE, end)
        if len(batch) >= _BATCH_SIZE:
            self._flush()

    def _flush(self) -> None:
        commands = self._batch.getvalue()
        self._batch.truncate(0)
        self._events.write(self._engine.apply(commands, self._time))
        self._name_sender()

    def _take(self, data: bytes, at: i64, end: i64, op: i64) -> None:
        if op == r.AS_FIRM:
            self._act_as(r.read_name(data, at + r.AT_ID, r.ID_SIZE))
        elif op == r.AWAY:
            self._away(data, at)
        elif op == r.ADVANCE:
            self._flush()
            self._time = r.advanced(self._time, data, at)
            self._batch.write(self._timekeeper.news(self._engine, self._time))
        elif r.is_inquiry(op):
            self._fan_out(data, at)
            self._events.write(r.closing_reply(data, at, self._time))
        elif op == r.RISK:
            self._set_limits(orjson.loads(r.read_text(data, at)))
        elif op == r.KILL_SWITCH:
            watch = self._watched()
            watch.killed = read_i64_le(data, at + r.AT_QTY) != 0
            if watch.killed:
                self._fan_out(mass_cancel(r.KILLED), 0)
        else:
            self._add_if_allowed(data, at, end, op)

    def _add_if_allowed(self, data: bytes, at: i64, end: i64, op: i64) -> None:
        watch = self._watch
        if watch is not None and watch.max_open_orders:
            self._flush()
        open_orders = self._engine.tape.tally.totals.get(self._firm, 0)
        refusal = None if watch is None else watch.refusal(op, self._time, open_orders)
        if refusal is not None:
            data, at = refused(data, at, refusal), 0
            end = len(data)
        self._add(data, at, end)

    def _act_as(self, firm: str) -> None:
        self._firm = self._firm_numbers.setdefault(firm, len(self._firm_numbers) + 1)
        self._firm_names[self._firm] = firm
        self._watch = self._watches.get(self._firm)
        self._name_sender()

    def _name_sender(self) -> None:
        self._batch.write(sender_record(self._firm, 0, self._watch, False))

    def _watched(self) -> Watch:
        watch = self._watch = self._watches.setdefault(self._firm, Watch())
        return watch

    def _set_limits(self, limits: dict[str, Any]) -> None:
        watch = self._watched()
        watch.set_limits(watch.limits | limits)
        self._flush()
        self._engine.count_orders_of({firm for firm, one in self._watches.items() if one.max_open_orders})

    def _away(self, data: bytes, at: i64) -> None:
        instrument = self._consolidator.instrument(data, at)
        if instrument is None:
            numbered = data[at : at + r.AT_SEQ] + int(self._seq).to_bytes(8, "little")
            self._consolidator.write_no_room(self._batch, numbered, 0)
        elif instrument.update(data, at):
            instrument.write_quote(self._batch)

    def _fan_out(self, data: bytes, at: i64) -> None:
        self._flush()
        for word in r.roots_asked(data, at, list(self._engine.roots)):
            self._batch.write(r.for_root(data, at, word))
        self._flush()
