"""Walks every route of the application, so that a new one is tested without being named here."""

import re
from urllib.parse import quote, quote_plus

from fastapi import APIRouter
from fastapi.routing import iter_route_contexts

from tests.support.site import OTHER_VESSEL, csrf_token
from tests.support.voyages.blocks import VESSEL

SESSION_ROUTES = ("/login", "/logout")
PLANNING = ("/vessels/{vessel_id}/plan", "/api/v1/vessels/{vessel_id}/plan")  # open to readers
SPELLINGS = re.compile("|".join(re.escape(spell(VESSEL)) for spell in (str, quote, quote_plus)))


def routes(site, vessel_id=VESSEL):
    """Each as its method, its pattern and an address."""
    found = []
    for route in iter_route_contexts(site.app.routes):
        address = re.sub(r"{.*?}", "1", route.path.replace("{vessel_id}", quote(vessel_id)))
        found += [(method, route.path, address) for method in route.methods or ["GET"]]
    assert {"/", "/metrics", "/api/v1/openapi.json"} < {path for _, path, _ in found}
    return found


def edits(site):
    found = [r for r in routes(site) if r[0] not in ("GET", "HEAD") and r[1] not in SESSION_ROUTES]
    found = [route for route in found if route[1] not in PLANNING]
    assert len(found) >= 5
    return found


def test_a_stranger_gets_only_the_login(site):
    stranger, guesser = site.client(), site.client()
    guesser.headers["Authorization"] = "Bearer wm_guess"
    for method, path, address in routes(site):
        assert guesser.request(method, address).status_code == 401, path
        if path == "/login":
            continue
        response = stranger.request(method, address)
        if path.startswith(("/api/", "/metrics")):
            assert response.status_code == 401, path
        else:
            assert (response.status_code, response.next_request.url.path) == (303, "/login"), path


def test_another_owner_learns_nothing_of_a_vessel(site):
    bram = site.client("bram")
    for (method, path, address), (*_, absent) in zip(
        routes(site), routes(site, "Absent"), strict=True
    ):
        if "{vessel_id}" in path:
            response = bram.request(method, address)
            assert response.status_code == 404, path
            assert response.text.replace(VESSEL, "Absent") == bram.request(method, absent).text
        else:
            assert not SPELLINGS.search(bram.request(method, address).text), path
            asked = bram.request(method, address, params={"vessel": VESSEL, "vessel_id": VESSEL})
            unknown = bram.request(method, address, params={"vessel": "Xyz", "vessel_id": "Xyz"})
            assert asked.status_code == unknown.status_code, path
            assert len(SPELLINGS.findall(asked.text)) == unknown.text.count("Xyz"), path


def test_a_reader_reads_its_own_vessel_and_edits_nothing(site):
    reader = site.client("reader")
    for method, path, address in edits(site):
        response = reader.request(method, address)
        assert response.status_code == 403 and "not edit" in response.text, path
    for method, path, address in routes(site):
        if method == "GET" and "{" not in path.replace("{vessel_id}", ""):
            response = reader.get(address, follow_redirects=True)
            if response.status_code == 403 and not path.startswith("/api/"):  # an editor's form
                response = site.client("anna").get(address, follow_redirects=True)
            assert response.status_code == 200, (path, response.text[-300:])
            assert OTHER_VESSEL not in response.text, path
            assert "frame-ancestors 'none'" in response.headers["content-security-policy"]


def test_every_form_needs_the_token_of_its_own_session(site):
    anna, foreign = site.logged_in("anna"), csrf_token(site.client().get("/login"))
    for _, path, address in (route for route in routes(site) if route[0] == "POST"):
        for form in ({}, {"csrf_token": foreign}, {"csrf_token": "é"}):
            response = anna.post(address, data=form)
            assert response.status_code == 403 and "expired" in response.text, path


def test_another_site_can_neither_edit_nor_read_without_accounts(open_site):
    client = open_site.client()
    for method, path, address in routes(open_site):
        for header in (
            ("Origin", "http://other.example"),
            ("Origin", "null"),
            ("Sec-Fetch-Site", "same-site"),
        ):
            response = client.request(method, address, headers=[header])
            assert response.status_code == 403, path


def test_a_route_that_forgets_every_check_is_closed(monkeypatch, request):
    monkeypatch.setattr("wakemeter.shore.web.app.pages_router", router := APIRouter())
    router.post("/careless/{vessel_id}")(lambda vessel_id: "done")
    site = request.getfixturevalue("site")
    answers = {
        name: site.client(name).post(f"/careless/{VESSEL}").status_code
        for name in (None, "bram", "reader", "anna")
    }
    assert answers == {None: 303, "bram": 404, "reader": 403, "anna": 200}
