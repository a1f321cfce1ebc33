"""A venue of real processes for the length of a `with` block, supervised from a thread."""

import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ops.venue.plan import Plan
from ops.venue.remote import Remote
from ops.venue.supervisor import Supervisor


@contextmanager
def running(plan: Plan) -> Iterator[Remote]:
    supervisor = Supervisor(plan)
    started: Future[None] = Future()

    def supervise() -> None:
        try:
            supervisor.run(lambda: started.set_result(None))
        except Exception as error:
            if started.done():
                raise
            started.set_exception(error)

    thread = threading.Thread(target=supervise, name="supervisor")
    thread.start()
    try:
        started.result()
        yield Remote(Path(plan.data))
    finally:
        supervisor.stopping = True
        thread.join()


@contextmanager
def temporary(**options: Any) -> Iterator[Remote]:
    """Its data is thrown away. It is patient, so that a busy machine does not change what trades."""
    patient: dict[str, Any] = {"quiet": True, "stale_after_s": 600.0, "hung_after_s": 60.0}
    with tempfile.TemporaryDirectory(prefix="lasalle-") as data, running(Plan(data, **patient | options)) as venue:
        yield venue
