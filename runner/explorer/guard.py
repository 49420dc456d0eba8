"""The guard lets in only our own page, since other sites in the browser can reach loopback."""

from secrets import compare_digest

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send


class Guard:
    """A guard refuses a request with a foreign Host or Origin, or without the token."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app = app
        self._token = token.encode()
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        reason = self._objection(HTTPConnection(scope))
        app = JSONResponse({"error": reason}, 403) if reason else self._app
        await app(scope, receive, send)

    def _objection(self, request: HTTPConnection) -> str | None:
        """Give the reason to refuse a request, or None if it may pass."""
        host = request.headers.get("host")
        if host not in self._hosts:
            return "The Host is not this machine's loopback address."
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The request comes from another site."
        token = request.headers.get("x-token") or request.query_params.get("token", "")
        if not compare_digest(token.encode(), self._token):
            return "The token is missing or wrong. Use the address that `runner explore` printed."
        return None
