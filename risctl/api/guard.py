"""Who may call: the token, and the Host and Origin checks that keep other web pages out."""

import hmac
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from risctl.api.access import is_loopback
from risctl.api.problems import problem

_OPEN_PATHS = ("/health", "/", "/docs")  # the two pages are static files that hold no data
_BROWSER_RULES = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_rules(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_BROWSER_RULES)
            await send(message)

        refusal = self._refusal(scope["path"], Headers(scope=scope))
        await (refusal or self._app)(scope, receive, send_with_rules)

    def _refusal(self, path: str, headers: Headers) -> Response | None:
        host = headers.get("host", "")
        # Without a token, a foreign name that resolves to this machine (DNS rebinding) would make
        # a foreign page same-origin. With one, that page still lacks the token.
        if self._token is None and not is_loopback(_hostname(host)):
            return problem(
                403, "Host: call the service as localhost or 127.0.0.1, or start it with a token"
            )
        origin = headers.get("origin")
        if origin is not None and origin.partition("://")[2].lower() != host.lower():
            return problem(
                403, "Origin: pages from other sites may not call the service; use its dashboard"
            )
        if self._token is None or path in _OPEN_PATHS or path.startswith("/static/"):
            return None
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and hmac.compare_digest(
            given.strip().encode(), self._token.encode()
        ):
            return None
        return problem(
            401,
            "the token is missing or wrong; send 'Authorization: Bearer TOKEN', or set "
            "RISCTL_TOKEN for the client and the command line",
            {"WWW-Authenticate": "Bearer"},
        )


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
