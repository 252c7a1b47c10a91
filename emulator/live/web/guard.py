"""Middleware that protects the HTTP API: who may call it, and how much they may ask of it."""

import hashlib
import hmac
from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from emulator.live.views import Replay

LOOPBACK_NAMES = {"127.0.0.1", "localhost", "::1"}
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}

MOST_BODY_BYTES = 4_000_000
MOST_STREAMS = 32
MOST_REPLAYS = 16
MOST_REPLAYED_CALLS = 20_000_000  # over all pending replays; they wait on disk

_TOO_LARGE = (
    f"a body may have {MOST_BODY_BYTES:,} bytes at the most; "
    "send a large trace in parts, as `qosemu replay` does"
)


class Guard:
    """Lets in only the network's owner, and no page from another site."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app = app
        self._token = token
        # Cookies ignore the port, so networks side by side need a name each.
        self._cookie = f"qosemu-{hashlib.sha256(token.encode()).hexdigest()[:8]}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if scope["type"] == "http":
            app = self._interception(Request(scope)) or self._app
            await app(scope, receive, send_with_headers)

    def _interception(self, request: Request) -> Response | None:
        host = request.headers.get("host", "")
        if not _is_loopback(host):
            return _refusal(403, "this server answers only as 127.0.0.1 or localhost")
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return _refusal(403, "requests from other sites are refused")
        if request.scope["path"] == "/" and self._is_token(request.query_params.get("token")):
            response = RedirectResponse("/", 303)  # takes the token out of the address bar
            response.set_cookie(self._cookie, self._token, httponly=True, samesite="lax")
            return response
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if self._is_token(bearer) or self._is_token(request.cookies.get(self._cookie)):
            return None
        remedy = "a token is needed: open the address that `qosemu status` prints"
        if request.scope["path"] == "/":  # a person is reading
            return PlainTextResponse(remedy, 401)
        return _refusal(401, remedy)

    def _is_token(self, given: str | None) -> bool:
        return hmac.compare_digest((given or "").encode(errors="replace"), self._token.encode())


def _is_loopback(host: str) -> bool:
    try:
        return "@" not in host and urlsplit(f"//{host}").hostname in LOOPBACK_NAMES
    except ValueError:
        return False


def _refusal(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail}, status)


class TooMany(Exception):
    pass


def check_replays(pending: Sequence[Replay], *, new_replays: int, new_calls: int) -> None:
    remedy = "wait for one to end, or stop one with DELETE /api/replays/ID"
    if len(pending) + new_replays > MOST_REPLAYS:
        raise TooMany(f"{MOST_REPLAYS} replays are pending already; {remedy}")
    if sum(replay.requests for replay in pending) + new_calls > MOST_REPLAYED_CALLS:
        raise TooMany(f"pending replays may have {MOST_REPLAYED_CALLS:,} calls in all; {remedy}")


class Limits:
    """Bounds the size of a request's body, and the number of open event streams."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._streams = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_stream = scope["path"] == "/api/events"
        if (body := await _body_within_limit(scope, receive)) is None:
            await _refusal(413, _TOO_LARGE)(scope, receive, send)
        elif is_stream and self._streams >= MOST_STREAMS:
            detail = f"{MOST_STREAMS} event streams are open already; close one"
            await _refusal(429, detail)(scope, receive, send)
        else:
            unread = [body]

            async def receive_again() -> Message:
                return unread.pop() if unread else await receive()

            self._streams += is_stream
            try:
                await self._app(scope, receive_again, send)
            finally:
                self._streams -= is_stream


async def _body_within_limit(scope: Scope, receive: Receive) -> Message | None:
    """The whole body as one message. One in chunks is given up as soon as it passes the limit."""
    if int(Headers(scope=scope).get("content-length", 0)) > MOST_BODY_BYTES:
        return None
    body = bytearray()
    while (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        if len(body) > MOST_BODY_BYTES:
            return None
        if not message.get("more_body"):
            return {"type": "http.request", "body": bytes(body)}
    return message  # the client has gone
