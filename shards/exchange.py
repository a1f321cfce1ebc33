"""The whole exchange in one process, on a simulated clock, for research and for `lasalle run`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.config import Config, defaults_command, load_config
from lasalle.decode import Event, decode_events
from lasalle.encode import DEFAULT_FIRM, encode_commands
from lasalle.gate import Gate
from lasalle.terms import check_name
from nbbo.consolidator import Consolidator
from shards.engine.engine import Engine


class Exchange:
    """The engine that the shards run, with no socket, file or clock. The same commands always give
    the same events.

    >>> exchange = Exchange()
    >>> order = {"op": "order", "id": "1", "symbol": "XYZ", "side": "buy", "qty": 5, "price": "9.99"}
    >>> [event["event"] for event in exchange.send(order)]
    ['accepted']
    """

    def __init__(self, config: str | Path | None = None) -> None:
        """`config` is a TOML file, as for `lasalle serve --config`."""
        configured = Config() if config is None else load_config(Path(config))
        self._engine = Engine()
        self._engine.apply(defaults_command(configured.defaults), 0)
        self._gate = Gate(configured.listed)
        self._consolidator = Consolidator()
        self._firm_numbers: dict[str, int] = {}
        self._firm_names: dict[int, str] = {}
        self._time: i64 = 0
        self._seq: i64 = 0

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
        events = BytesWriter()
        batch = BytesWriter()
        sender = self._sender(firm)
        batch.write(sender)
        for at in range(i64(0), len(data), r.SIZE):
            op = read_i64_le(data, at) & 0xFF
            if op == r.AS_FIRM:
                sender = self._sender(r.read_name(data, at + r.AT_ID, r.ID_SIZE))
                batch.write(sender)
            elif op >= r.EXTENSION:
                r.copy(batch, data, at, at + r.SIZE)
            else:
                self._seq += 1
                if op == r.PING or op == r.ORDERS or op == r.ADVANCE:
                    events.write(self._engine.apply(batch.getvalue(), self._time))
                    batch.truncate(0)
                    batch.write(sender)
                    self._barrier(events, sender, data, at)
                elif op == r.AWAY:
                    self._away(batch, data, at)
                else:
                    r.copy(batch, data, at, at + r.AT_SEQ)
                    write_i64_le(batch, self._seq)
        events.write(self._engine.apply(batch.getvalue(), self._time))
        return events.getvalue()

    def _sender(self, firm: str) -> bytes:
        number = self._firm_numbers.setdefault(firm, len(self._firm_numbers) + 1)
        self._firm_names[number] = firm
        return r.signal(r.SENDER, qty=number)

    def _away(self, batch: BytesWriter, data: bytes, at: i64) -> None:
        instrument = self._consolidator.instrument(data, at)
        if instrument is None:
            numbered = data[at : at + r.AT_SEQ] + int(self._seq).to_bytes(8, "little")
            self._consolidator.write_no_room(batch, numbered, 0)
        elif instrument.update(data, at):
            instrument.write_quote(batch)

    def _barrier(self, events: BytesWriter, sender: bytes, data: bytes, at: i64) -> None:
        if data[at] == r.ADVANCE:
            self._time = r.advanced(self._time, data, at)
            events.write(self._engine.apply(b"", self._time))
            return
        if data[at] == r.ORDERS:
            asks = [r.signal(r.ORDERS, word) for word in self._engine.roots]
            events.write(self._engine.apply(sender + b"".join(asks), self._time))
        events.write(r.closing_reply(data, at, self._time))
