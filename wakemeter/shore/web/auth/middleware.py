"""Authenticates every request before it is routed, and before its body is read."""

import hashlib
import hmac
import secrets
from urllib.parse import quote, urlencode

from fastapi import HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wakemeter.config.connection import is_loopback
from wakemeter.shore.logins import Login, Logins
from wakemeter.shore.store import Store, StoreError
from wakemeter.shore.web.auth.access import LOGIN, READING, Visitor
from wakemeter.shore.web.errors import explain, for_programs

COOKIE = "wakemeter_session"
UPLOAD_BYTES = 10 * 2**20
BODY_BYTES = 64 * 2**10
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class AuthMiddleware:
    def __init__(self, app: ASGIApp, store: Store, on_loopback: bool) -> None:
        self._app, self._store, self._on_loopback = app, store, on_loopback
        self._logins = Logins(store)
        self._local_secret = secrets.token_urlsafe(32)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _SECURITY_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope)
        try:
            _refuse_other_sites(request)
            visitor = request.state.visitor = await run_in_threadpool(self._identify, request)
            receive = _limited(request.headers, receive, visitor)
        except (HTTPException, StoreError) as error:
            await _refusal(request, error)(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _identify(self, request: Request) -> Visitor:
        if self._on_loopback and not self._logins.required():
            _refuse_other_machines(request.headers)
            return Visitor("local", self._vessels(None), True, _csrf_token(self._local_secret))
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            if (login := self._logins.of_token(token.strip())) is None:
                raise HTTPException(401, "This token is unknown, or was removed.")
            return self._visitor(login, token)
        # Before a login, the cookie is a random value that only ties the form to the browser.
        cookie = request.cookies.get(COOKIE) or secrets.token_urlsafe(32)
        request.state.cookie = cookie
        if login := self._logins.of_session(cookie):
            return self._visitor(login, cookie)
        if request.scope["path"] == LOGIN:
            return Visitor("", (), False, _csrf_token(cookie))
        raise HTTPException(401, "Log in, or send a token as 'Authorization: Bearer TOKEN'.")

    def _visitor(self, login: Login, secret: str) -> Visitor:
        by_token = login.kind == "token"
        vessels, csrf_token = self._vessels(login.vessels), _csrf_token(secret)
        return Visitor(login.name, vessels, login.can_edit, csrf_token, not by_token, by_token)

    def _vessels(self, granted: tuple[str, ...] | None) -> tuple[str, ...]:
        return tuple(self._store.vessels()) if granted is None else granted


def _csrf_token(secret: str) -> str:
    return hmac.new(secret.encode(), b"form", hashlib.sha256).hexdigest()


def _refusal(request: Request, error: Exception) -> Response:
    needs_login = isinstance(error, HTTPException) and error.status_code == 401
    if not needs_login or for_programs(request) or "authorization" in request.headers:
        return explain(request, error)
    target = quote(request.scope["path"])
    if query := request.scope["query_string"].decode("latin-1"):
        target += f"?{query}"
    returning = request.method in READING and target != "/"
    return RedirectResponse(f"{LOGIN}?{urlencode({'next': target})}" if returning else LOGIN, 303)


def _refuse_other_sites(request: Request) -> None:
    """Another site may link to a page, and nothing more. Programs send none of these headers."""
    headers = request.headers
    if site := headers.get("sec-fetch-site"):
        foreign = site not in ("same-origin", "none")
    else:
        origin = headers.get("origin")
        foreign = origin is not None and origin.partition("://")[2] != headers.get("host")
    link = request.method in READING and headers.get("sec-fetch-dest") == "document"
    if foreign and not link:
        raise HTTPException(403, "Requests from other sites are refused.")


def _refuse_other_machines(headers: Headers) -> None:
    """A foreign name that resolves to loopback, or a proxy, would open the fleet to anyone."""
    host = headers.get("host", "").lower()
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    if not is_loopback(name) or any(header in headers for header in _PROXY_HEADERS):
        raise HTTPException(
            403,
            "Without accounts, this server answers only on its own machine, as localhost. "
            "`wakemeter account add` makes one.",
        )


def _limited(headers: Headers, receive: Receive, visitor: Visitor) -> Receive:
    upload = headers.get("content-type", "").lower().startswith("multipart/form-data")
    limit = UPLOAD_BYTES if upload and visitor.can_edit else BODY_BYTES
    too_large = HTTPException(413, f"This request is larger than the limit of {limit:,} bytes.")
    announced = headers.get("content-length", "")
    if announced.isdecimal() and int(announced) > limit:
        raise too_large
    received = 0

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return counting
