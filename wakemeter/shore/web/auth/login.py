"""Logging in and out."""

import logging
import math
import re
import threading
import time
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from wakemeter.report.pages import environment
from wakemeter.shore.logins import SESSION_S, Logins
from wakemeter.shore.web.auth.access import LOGIN, LOGOUT, TheStore, Viewer, Visitor
from wakemeter.shore.web.auth.middleware import COOKIE

log = logging.getLogger(__name__)
router = APIRouter(include_in_schema=False)

Field = Annotated[str, Form()]
Target = Annotated[str, Query(alias="next")]

_templates = environment("wakemeter.shore.web")
_one_hash_at_a_time = threading.Lock()  # bounds the memory and processor that strangers can take


@router.get(LOGIN)
def login_page(request: Request, viewer: Viewer, target: Target = "/") -> Response:
    if viewer.name:
        return RedirectResponse(_on_this_site(target), 303)
    return _with_cookie(request, _form(viewer), request.state.cookie)


@router.post(LOGIN)
def log_in(
    request: Request,
    viewer: Viewer,
    store: TheStore,
    name: Field = "",
    password: Field = "",
    target: Target = "/",
) -> Response:
    name, address = name.strip(), request.client.host if request.client else ""
    throttle = request.app.state.throttle
    if wait_s := math.ceil(throttle.attempt(name, address, time.monotonic())):
        response = _form(viewer, 429, name, f"Too many attempts. Try again in {wait_s} s.")
        response.headers["Retry-After"] = str(wait_s)
        return response
    with _one_hash_at_a_time:
        session = Logins(store).log_in(name, password)
    if session is None:
        log.warning("Failed login from %r", address)  # the name may be a misplaced password
        return _form(viewer, 403, name, "The name or the password is wrong.")
    throttle.succeeded(name, address)
    return _with_cookie(request, RedirectResponse(_on_this_site(target), 303), session)


@router.post(LOGOUT)
def log_out(request: Request, viewer: Viewer, store: TheStore) -> Response:
    if viewer.logged_in:
        Logins(store).log_out(request.state.cookie)
    response = RedirectResponse(LOGIN, 303)
    response.delete_cookie(COOKIE)
    return response


def _form(viewer: Visitor, status: int = 200, name: str = "", problem: str = "") -> Response:
    page = _templates.get_template("login.html")
    return HTMLResponse(
        page.render(title="Log in", csrf_token=viewer.csrf_token, name=name, problem=problem),
        status,
    )


def _with_cookie(request: Request, response: Response, value: str) -> Response:
    secure = request.scope["scheme"] == "https"
    response.set_cookie(COOKIE, value, SESSION_S, secure=secure, httponly=True, samesite="lax")
    return response


def _on_this_site(target: str) -> str:
    """Browsers read //host and /\\host as another site, and drop tabs and line ends first."""
    return target if re.fullmatch(r"/(?![/\\])[!-~]*", target) else "/"
