"""`lasalle bench`: a workload of the public matching-engine benchmark, through one engine.

The format and the text that is hashed are those of flash1-dev/matching-engine-benchmark. What is
timed is what a shard's engine does: command records in, duplicates checked, event records out.
"""

import hashlib
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from lasalle import bulk
from lasalle import records as r
from lasalle.config import defaults_command
from lasalle.errors import LaSalleError
from lasalle.gate import Gate
from lasalle.textfiles import Progress, read_bytes
from ops.build import is_compiled
from shards.engine.engine import Engine

MESSAGE: Final = np.dtype(
    [
        *[("type", "u1"), ("side", "u1"), ("ioc", "u1"), ("unused", "u1"), ("qty", "<u4")],
        *[("seq", "<u8"), ("id", "<u8"), ("price", "<i8"), ("reserved", "<i8")],
    ]
)
HEADER_SIZE: Final = 16
_NEW, _CANCEL, _MODIFY = 0, 1, 2
_TICK: Final = 50
_BATCH: Final = 1024


def read_workload(path: Path) -> NDArray[np.void]:
    data = read_bytes(path)
    if len(data) <= HEADER_SIZE or (len(data) - HEADER_SIZE) % MESSAGE.itemsize:
        layout = f"a {HEADER_SIZE}-byte header and records of {MESSAGE.itemsize} bytes"
        raise LaSalleError(f"{path} is not a benchmark workload: its {len(data):,} bytes are not {layout}")
    messages = np.frombuffer(data, MESSAGE, offset=HEADER_SIZE)
    priced = messages["type"] != _CANCEL
    fits = (
        (messages["price"] > 0) & (messages["price"] < 2**30) & (messages["qty"] > 0) & (messages["qty"] <= r.MAX_QTY)
    )
    wrong = (messages["type"] > _MODIFY) | (messages["side"] > 1) | (priced & ~fits)
    if wrong.any():
        raise LaSalleError(f"{path}, record {wrong.argmax() + 1}: its type, side, price or qty is out of range")
    return messages


def batches_of(messages: NDArray[np.void]) -> list[bytes]:
    """As the router would hand them to a shard."""
    kinds = messages["type"]
    commands = bulk.cancels("XYZ", messages["id"])
    commands["op"] = np.array([r.ORDER, r.CANCEL, r.REPLACE])[kinds]
    commands["side"] = messages["side"] * (kinds == _NEW)
    commands["tif"] = r.IOC * ((kinds == _NEW) & (messages["ioc"] != 0))
    commands["flags"] = r.LEAVES * (kinds == _MODIFY)
    commands["price"] = messages["price"] * _TICK * (kinds != _CANCEL)
    commands["qty"] = messages["qty"] * (kinds != _CANCEL)
    commands["seq"] = np.arange(1, len(commands) + 1)
    gate, sender = Gate(), r.signal(r.SENDER, price=1, qty=1)
    starts = range(0, len(commands), _BATCH)
    return [sender + gate.check(commands[start : start + _BATCH].tobytes(), False) for start in starts]


def new_engine() -> Engine:
    engine = Engine()
    engine.apply(defaults_command({"*": {"stock_tick": "0.005"}}), 0)
    return engine


def bench(messages: NDArray[np.void], progress: Progress | None = None) -> dict[str, Any]:
    engine = new_engine()
    digest = hashlib.sha256()
    elapsed_ns = 0
    for number, batch in enumerate(batches_of(messages)):
        began_ns = time.perf_counter_ns()
        events = engine.apply(batch, number)
        elapsed_ns += time.perf_counter_ns() - began_ns
        lines = _report(bulk.as_events(events), messages[number * _BATCH : (number + 1) * _BATCH])
        digest.update((("\n" if number else "") + "\n".join(lines)).encode())
        if progress:
            progress(number * _BATCH)
    return {
        "messages": len(messages),
        "messages_per_second": round(len(messages) / elapsed_ns * 1e9),
        "sha256": digest.hexdigest(),
        "compiled": is_compiled(),
    }


def _report(events: NDArray[np.void], messages: NDArray[np.void]) -> Iterator[str]:
    """Each command's first event is its answer, and any fills and the cancel of an IOC follow that."""
    events = events[events["kind"] < r.EXTENSION]
    asked = zip(messages["seq"].tolist(), messages["type"].tolist(), strict=True)
    columns = [events[name].tolist() for name in ("kind", "code", "side", "price", "qty", "leaves")]
    seq, maker = 0, ""
    modified: list[str] = []
    for kind, code, side, price, qty, leaves, name in zip(*columns, events["id"].astype(str).tolist(), strict=True):
        if kind != r.FILL and (kind, code) != (r.CANCELED, r.IOC_BALANCE):
            yield from modified  # The benchmark sorts a modify's own line after its trades.
            (seq, asked_for), modified = next(asked), []
        if kind == r.ACCEPTED:
            yield f"0,{seq},{side},{name},{price // _TICK},{qty}"
        elif kind == r.FILL and code == r.ADDED:
            maker = name
        elif kind == r.FILL:
            yield f"1,{seq},{price // _TICK},{qty},{maker},{name}"
        elif kind == r.CANCELED:
            yield f"2,{seq},{side},{name},{price // _TICK}"
        elif kind == r.REPLACED:
            modified = [f"3,{seq},{side},{name},{price // _TICK},{leaves}"]
        elif code == r.UNKNOWN_ORDER:
            yield f"{4 if asked_for == _CANCEL else 5},{seq},{name}"
        else:
            raise LaSalleError(f"the workload's message {seq} was rejected: {r.REASONS[code]}")
    yield from modified
