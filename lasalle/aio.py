"""The asyncio client."""

from __future__ import annotations

import asyncio
import math
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self, Unpack

from lasalle.channel import CLOSE_TIMEOUT_S, MAX_INBOX_SIZE, TEND_EVERY_S, Channel, Options, Wire
from lasalle.commands import Instrument
from lasalle.decode import Event
from lasalle.errors import LaSalleError
from lasalle.queries import book_query, the_book, the_orders

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from lasalle.channel import Commands


class AsyncClient:
    """`Client` for asyncio, with the same arguments and promises. It connects in `async with`, and
    `async for` yields its events."""

    def __init__(
        self,
        endpoint: str,
        firm: str = "A",
        *,
        cursor: str | None = None,
        wire: Wire = "binary",
        timeout: float = 30.0,
        **options: Unpack[Options],
    ) -> None:
        self._channel = Channel(endpoint, firm, wire, cursor, options)
        self._session = self._channel.session
        self._timeout = timeout
        self._work = asyncio.Event()
        self._news = asyncio.Event()
        self._one_query = asyncio.Lock()
        self._waiting = 0
        self._pumping: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        self._pumping = asyncio.create_task(self._pump())
        try:
            await self._require(lambda: self._session.welcomed, self._timeout)
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def __aiter__(self) -> AsyncIterator[Event]:
        while True:
            for event in await self.events(None):
                yield event

    @property
    def cursor(self) -> str:
        """Stands after the last list that `events` returned, so with `async for` it can be ahead."""
        return self._session.cursor()

    async def send(self, commands: Commands) -> None:
        self._channel.submit(commands)
        self._work.set()
        await self._require(self._channel.has_room, self._timeout)

    async def events(self, timeout: float | None = 0.0) -> list[Event]:
        await self._wait(lambda: bool(self._session.inbox), timeout)
        return self._session.take_events()

    async def event_array(self, timeout: float | None = 0.0) -> NDArray[np.void]:
        from lasalle.bulk import as_events

        await self._wait(lambda: bool(self._session.inbox), timeout)
        return as_events(self._session.take_records())

    async def flush(self) -> None:
        last = self._session.last
        await self._require(lambda: self._session.done >= last, self._timeout)

    async def book(self, symbol: Instrument, depth: int | None = None) -> Event:
        return the_book(await self._ask(book_query(symbol, depth)))

    async def open_orders(self) -> list[Event]:
        return the_orders(await self._ask({"op": "orders"}))

    async def close(self) -> None:
        try:
            with suppress(LaSalleError):
                timeout = min(CLOSE_TIMEOUT_S, self._timeout)
                await self._require(lambda: self._session.done == self._session.last, timeout)
        finally:
            if self._pumping is not None:
                self._pumping.cancel()
                await asyncio.gather(self._pumping, return_exceptions=True)
            self._channel.close()

    async def _ask(self, query: dict[str, Any]) -> list[Event]:
        async with self._one_query:
            await self.flush()
            answers: list[Event] = []
            self._session.answers = answers
            try:
                await self.send(query)
                await self.flush()
            finally:
                self._session.answers = None
            return answers

    async def _require(self, holds: Callable[[], bool], timeout: float) -> None:
        progress = None
        while progress != (progress := (self._session.done, self._session.inbox_size)):
            if await self._wait(holds, timeout):
                return
        raise self._channel.no_answer(timeout)

    async def _wait(self, holds: Callable[[], bool], timeout: float | None) -> bool:
        if self._pumping is None:
            raise LaSalleError("use an AsyncClient inside `async with`")
        self._waiting += 1
        self._work.set()
        try:
            async with asyncio.timeout(timeout):
                await asyncio.sleep(0)  # Lets the pump run, even for a caller that never has to wait.
                while not holds():
                    if self._pumping.done():
                        failure = None if self._pumping.cancelled() else self._pumping.exception()
                        raise failure or LaSalleError("the client is closed")
                    self._news.clear()
                    await self._news.wait()
        except TimeoutError:
            return holds()
        finally:
            self._waiting -= 1
        return True

    async def _pump(self) -> None:
        """The one task that touches the socket."""
        loop = asyncio.get_running_loop()
        try:
            while True:
                self._work.clear()
                self._channel.pump(math.inf if self._waiting else MAX_INBOX_SIZE)
                self._news.set()
                fd = self._channel.fd
                loop.add_reader(fd, self._work.set)
                timer = loop.call_later(TEND_EVERY_S, self._work.set)
                try:
                    await self._work.wait()
                finally:
                    timer.cancel()
                    loop.remove_reader(fd)
        finally:
            self._news.set()
