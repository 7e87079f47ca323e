"""Failures as JSON for programs, and as a page for people."""

import logging
from http import HTTPStatus

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.exceptions import HTTPException

from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.report.pages import environment

log = logging.getLogger(__name__)

EXPLAINED = (HTTPException, RequestValidationError, WakemeterError, Exception)
_PROBLEMS_SHOWN = 5
_templates = environment("wakemeter.shore.web")


def for_programs(request: Request) -> bool:
    return bool(request.scope["path"].startswith(("/api/", "/metrics")))


def explain(request: Request, error: Exception) -> Response:
    status, message = _status_and_message(error)
    headers = dict(error.headers or {}) if isinstance(error, HTTPException) else {}
    if status == HTTPStatus.UNAUTHORIZED:
        headers["WWW-Authenticate"] = "Bearer"
    if for_programs(request):
        return JSONResponse({"error": message}, status, headers)
    page = _templates.get_template("refused.html")
    return HTMLResponse(
        page.render(title=HTTPStatus(status).phrase, message=message), status, headers
    )


def _status_and_message(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError):
        return 400, "; ".join(
            f"{'.'.join(map(str, problem['loc'][1:] or problem['loc']))}: {problem['msg']}"
            for problem in error.errors()[:_PROBLEMS_SHOWN]
        )
    if isinstance(error, InputError):
        return 400, str(error)
    # These messages may name the server's files, so only its log gets them.
    if isinstance(error, WakemeterError):
        log.error("Cannot answer a web request: %s", error)
        return 503, "The server cannot answer now. Its log says why."
    return 500, "The server failed. Its log says why."
