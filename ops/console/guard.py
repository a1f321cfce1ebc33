"""Who is answered. Any page in the operator's browser can send requests to loopback, and any local user can too."""

import secrets
from typing import Final

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOOPBACK_NAMES: Final = ("localhost", "127.0.0.1", "[::1]")
_POLICY: Final = (
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"  # The browser then refuses to turn any string into markup.
)
_HEADERS: Final = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_NEEDS_TOKEN: Final = "this needs the operator's token, which is in console.token in the data directory"


class Guard:
    """Sets `state.operator` on each request that it lets through. Only the operator may do more than GET.

    Where the feed needs a key (`keyed`), the console must not give the market to those who have none.
    """

    def __init__(self, app: ASGIApp, address: str, token: str, keyed: bool) -> None:
        self._app = app
        self._private = "/api/" if keyed else "/api/operator/"
        self._names = {_without_port(address), *_LOOPBACK_NAMES}
        self._bearer = f"Bearer {token}".encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        operator = secrets.compare_digest(headers.get("authorization", "").encode(), self._bearer)
        scope.setdefault("state", {})["operator"] = operator
        app = self._app
        if stranger := self._stranger(headers, scope["path"]):
            app = JSONResponse({"error": stranger}, 403)
        elif not operator and self._needs_token(scope["method"], scope["path"]):
            app = JSONResponse({"error": _NEEDS_TOKEN}, 401, {"WWW-Authenticate": "Bearer"})
        await app(scope, receive, send_with_headers)

    def _needs_token(self, method: str, path: str) -> bool:
        return method not in ("GET", "HEAD") or (path.startswith(self._private) and path != "/api/health")

    def _stranger(self, headers: Headers, path: str) -> str | None:
        """Any port will do in the host name, since an SSH tunnel may change it."""
        host = headers.get("host", "")
        if _without_port(host).lower() not in self._names:
            return "the console answers only to a loopback address or localhost, and not to another host name"
        follows_link = path == "/" and headers.get("sec-fetch-mode") == "navigate"
        from_elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not follows_link
        if from_elsewhere or headers.get("origin", f"http://{host}") != f"http://{host}":
            return "the console takes no request from a page of another origin"
        return None


def _without_port(host: str) -> str:
    name, _, port = host.rpartition(":")
    return name if port.isdecimal() else host
