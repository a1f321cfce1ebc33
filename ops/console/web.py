"""The console's addresses. Whatever may wait for the venue runs in a thread."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Final

import orjson
from prometheus_client.exposition import choose_encoder
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from lasalle.errors import LaSalleError, shown
from ops.console.console import Console, View
from ops.console.metrics import Metrics
from ops.console.overview import troubles

_STATIC: Final = Path(__file__).with_name("static")
_MOST_BODY_SIZE: Final = 64 << 10


def application(console: Console) -> Starlette:
    """Put a `Guard` before it: that is what keeps POST and /api/operator/ for the operator."""
    routes = [
        Route("/metrics", lambda request: _metrics(console, request)),
        Route("/healthz", lambda _: _health(console)),
        _get("health", lambda asked: {"troubles": _troubles(console), "operator": asked.operator}),
        _get("venue", lambda asked: console.monitor.view(asked.number("since"))),
        _get("plan", lambda _: console.plan()),
        _get("search", lambda asked: console.search(asked["text"])),
        _get("instrument", lambda asked: console.instrument(asked["symbol"])),
        _get("chain", lambda asked: console.chain(asked["root"], asked["expiry"])),
        _get("strategies", lambda asked: console.strategies(asked["root"])),
        _get("auctions", lambda asked: console.auctions(asked["root"], asked.operator)),
        _get("operator/pending", lambda asked: console.pending(asked["root"])),
        _get("operator/ticket", lambda asked: console.ticket(asked["firm"])),
        _post("operator/send", lambda body: console.send(body.get("firm"), body.get("command"))),
        _post("operator/move", lambda body: console.move(body.get("root"), body.get("shard"))),
        _post("operator/command", console.operate),
        Mount("/", StaticFiles(directory=_STATIC, html=True)),
    ]
    failures: dict[Any, Any] = {ValueError: _failing(400), LaSalleError: _failing(503)}
    return Starlette(routes=routes, exception_handlers=failures, max_body_size=_MOST_BODY_SIZE)


class _Asked:
    def __init__(self, request: Request) -> None:
        self.operator: bool = request.state.operator
        self._query = request.query_params

    def __getitem__(self, name: str) -> str:
        return self._query.get(name, "")

    def number(self, name: str) -> float:
        try:
            return float(self[name] or 0)
        except ValueError:
            raise ValueError(f"{name} must be a number, not {shown(self[name])}") from None


def _get(path: str, view: Callable[[_Asked], View]) -> Route:
    return Route(f"/api/{path}", lambda request: _json(view(_Asked(request))))


def _post(path: str, action: Callable[[View], View]) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            body = orjson.loads(await request.body())
        except orjson.JSONDecodeError as error:
            raise ValueError(f"the body is not JSON: {error}") from None
        if not isinstance(body, dict):
            raise ValueError(f"the body must be a JSON object, not {shown(body)}")
        return _json(await run_in_threadpool(action, body))

    return Route(f"/api/{path}", endpoint, methods=["POST"])


def _json(value: object, status: int = 200) -> Response:
    return Response(orjson.dumps(value, option=orjson.OPT_NON_STR_KEYS), status, media_type="application/json")


def _failing(status: int) -> Callable[[Request, Exception], Response]:
    return lambda _, error: _json({"error": str(error)}, status)


def _troubles(console: Console) -> list[str]:
    try:
        return troubles(console.monitor.status())
    except LaSalleError as error:
        return [str(error)]


def _health(console: Console) -> Response:
    found = _troubles(console)
    return _json({"healthy": not found, "troubles": found}, 503 if found else 200)


def _metrics(console: Console, request: Request) -> Response:
    encode, content_type = choose_encoder(request.headers.get("accept", ""))
    return Response(encode(Metrics(console.monitor.status())), headers={"Content-Type": content_type})
