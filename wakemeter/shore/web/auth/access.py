"""What a route may know of its visitor, and the check that every route passes."""

import secrets
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import Store

CSRF_FIELD = "csrf_token"
READING = ("GET", "HEAD")
LOGIN, LOGOUT = "/login", "/logout"
# Routes that change nothing, and are posted to only because their input is too long for an address.
CALCULATING = ("/vessels/{vessel_id}/plan", "/api/v1/vessels/{vessel_id}/plan")


@dataclass(frozen=True)
class Visitor:
    name: str  # for the change log
    vessels: tuple[str, ...]  # the ids of the store's vessels that it may see
    can_edit: bool
    csrf_token: str  # every form sends it back, in a hidden field named `csrf_token`
    logged_in: bool = False  # has a session, and so can log out
    by_token: bool = False


async def _visitor(request: Request) -> Visitor:
    visitor: Visitor = request.state.visitor
    return visitor


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


async def _config(request: Request) -> ShoreConfig:
    config: ShoreConfig = request.app.state.config
    return config


Viewer = Annotated[Visitor, Depends(_visitor)]
TheStore = Annotated[Store, Depends(_store)]
TheConfig = Annotated[ShoreConfig, Depends(_config)]


async def _visible(vessel_id: str, viewer: Viewer) -> str:
    # The same answer for another owner's vessel as for none, so that ids cannot be probed.
    if vessel_id not in viewer.vessels:
        raise HTTPException(404, f"There is no vessel {vessel_id[:70]!r} in your fleet.")
    return vessel_id


VisibleVessel = Annotated[str, Depends(_visible)]


async def _editable(vessel_id: VisibleVessel, viewer: Viewer) -> str:
    _require_editor(viewer)
    return vessel_id


EditableVessel = Annotated[str, Depends(_editable)]


async def check_every_route(request: Request, viewer: Viewer) -> None:
    """Runs before each route, so that one which forgets the dependencies above is still closed."""
    if "vessel_id" in request.path_params:
        await _visible(request.path_params["vessel_id"], viewer)
    if request.method in READING:
        return
    if request.scope["route"].path not in (LOGIN, LOGOUT, *CALCULATING):
        _require_editor(viewer)
    if viewer.by_token or not _form_could_send(request):
        return
    sent = (await request.form()).get(CSRF_FIELD)
    if not (isinstance(sent, str) and _same(sent, viewer.csrf_token)):
        raise HTTPException(403, "This form has expired. Load its page again, and send it anew.")


def _require_editor(viewer: Visitor) -> None:
    if not viewer.can_edit:
        raise HTTPException(403, "This account may read, but not edit.")


def _form_could_send(request: Request) -> bool:
    """Any other request needs a CORS preflight, which this server never grants."""
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    return request.method == "POST" and media_type != "application/json"


def _same(sent: str, expected: str) -> bool:
    return sent.isascii() and secrets.compare_digest(sent, expected)
