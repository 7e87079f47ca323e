import json
import shutil
import socket
import sys

import httpx
import pytest
from click.testing import CliRunner

from tests.support.servers import free_port, wait_until
from tests.support.site import OTHER_VESSEL, PASSWORD, csrf_token, log_in
from tests.support.voyages.blocks import VESSEL
from wakemeter.calc.minutes.rollup import REVISION
from wakemeter.cli.main import wakemeter
from wakemeter.config.shore import ShoreConfig, Web
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.shore import logins
from wakemeter.shore.service import Shore
from wakemeter.shore.web.auth.throttle import Throttle
from wakemeter.shore.web.server import WebServer

FLEET = "/api/v1/fleet"
CARGO = f"/api/v1/vessels/{VESSEL}/cargo"


def seen(client):
    return [row["vessel"] for row in client.get(FLEET).json()["vessels"]]


def test_without_accounts_only_this_machine_is_answered(open_site):
    client = open_site.client()
    assert seen(client) == [OTHER_VESSEL, VESSEL]
    for host in ("localhost:1", "[::1]:1", "LOCALHOST"):
        assert client.get(FLEET, headers={"Host": host}).status_code == 200
    for host in ("other.example", "127.0.0.1.other.example", "localhost.other.example:1", ""):
        assert client.get(FLEET, headers={"Host": host}).status_code == 403
    assert client.get(FLEET, headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 403
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert client.get(FLEET, headers=link).status_code == 200
    assert client.post(CARGO, headers=link, json={}).status_code == 403


def test_removing_the_last_account_opens_nothing(open_site):
    token = open_site.tokens["only"] = open_site.logins.add_token("only", None, False)
    client = open_site.client("only")
    assert seen(client) == [OTHER_VESSEL, VESSEL]
    assert not any(token.encode() in f.read_bytes() for f in open_site.config.store.path.iterdir())
    open_site.logins.remove("only")
    assert client.get(FLEET).status_code == open_site.client().get(FLEET).status_code == 401


def test_a_network_address_needs_logins(open_site):
    config = open_site.config.model_copy(update={"web": Web(listen="0.0.0.0:8080")})
    with pytest.raises(InputError, match="wakemeter account add"):
        WebServer(open_site.store, config)  # binds nothing until it is entered


def test_a_session_ends_on_logout_removal_a_new_password_and_age(site, monkeypatch):
    anna, copy = site.logged_in("anna"), site.client()
    copy.cookies = anna.cookies
    assert seen(copy) == [VESSEL]
    anna.post("/logout", data={"csrf_token": csrf_token(anna.get("/"))})
    assert copy.get(FLEET).status_code == 401
    for end in (
        lambda: site.logins.set_password("anna", PASSWORD),
        lambda: (site.logins.remove("anna"), site.logins.add("anna", PASSWORD, None, True)),
    ):
        anna = site.logged_in("anna")
        end()
        assert anna.get(FLEET).status_code == 401
    monkeypatch.setattr(logins, "SESSION_S", -1)
    assert site.logged_in("anna").get(FLEET).status_code == 401


def test_a_login_renews_the_cookie_and_returns_only_to_this_site(site):
    for target, expected in {"/a?b=1": "/a?b=1", "//other.example": "/", "/\\x": "/"}.items():
        client = site.client()
        page = client.get("/login")
        before = page.cookies["wakemeter_session"]
        client.headers["X-Forwarded-Proto"] = "https"
        form = {"name": "anna", "password": PASSWORD, "csrf_token": csrf_token(page)}
        response = client.post("/login", data=form, params={"next": target})
        cookie = response.headers["set-cookie"]
        assert response.headers["location"] == expected and before not in cookie
        assert all(flag in cookie for flag in ("HttpOnly", "Secure", "SameSite=lax"))


def test_guessing_is_slowed_and_names_stay_text(site):
    client = site.client()
    assert "<b>x" not in log_in(client, '"><b>x').text
    assert log_in(client, "anna-token", site.tokens["anna"]).status_code == 403
    assert [log_in(client, "anna", "wrong").status_code for _ in range(5)] == [403] * 5
    refused = log_in(client, "anna")
    assert refused.status_code == 429 and int(refused.headers["retry-after"]) > 0
    assert log_in(client, "bram").status_code == 303


def test_a_day_of_guessing_gets_few_tries():
    throttle = Throttle()
    tries = sum(not throttle.attempt("anna", "a", now_s) for now_s in range(86_400))
    assert tries <= 5 + 9 + 86_400 / 900
    throttle = Throttle()
    assert sum(not throttle.attempt(f"name{n}", "a", 0) for n in range(99)) == 20
    assert sum(not throttle.attempt("anna", f"address{n}", 0) for n in range(99)) == 50
    assert throttle.attempt("name1", "b", 0) == 0


def test_large_requests_are_refused_with_or_without_a_length(site):
    anna, kind = site.client("anna"), {"Content-Type": "application/json"}
    for content in (b" " * 70_000, iter([b" " * 35_000] * 2)):
        response = anna.post(CARGO, content=content, headers=kind)
        assert response.status_code == 413 and "65,536" in response.json()["error"]
    assert anna.put(f"{CARGO}/import", files={"file": bytes(11 * 2**20)}).status_code == 413
    assert site.client().post("/login", files={"file": bytes(70_000)}).status_code == 413


def test_the_command_manages_accounts(open_site, tmp_path):
    (tmp_path / "shore.toml").write_text("")

    def run(*arguments, typed=None):
        config = ["--config", str(tmp_path / "shore.toml")]
        return CliRunner().invoke(wakemeter, ["account", *arguments, *config], input=typed)

    assert "12 to 256" in str(run("add", "zoë", "--all-vessels", typed="short\n").exception)
    assert "no vessel 'Typo'" in str(run("token", "t", "--vessel", "Typo").exception)
    assert run("token", "t").exit_code == 2 and not open_site.logins.required()
    listed = run("add", "zoë", "--vessel", VESSEL, "--json", typed=f"{PASSWORD}\r\n").stdout
    assert json.loads(listed)["accounts"] == [
        {"name": "zoë", "kind": "password", "vessels": [VESSEL], "can_edit": False}
    ]
    assert "already" in str(run("token", "zoë", "--all-vessels").exception)
    zoe = open_site.logged_in("zoë")
    run("grant", "zoë", "--vessel", OTHER_VESSEL)
    assert seen(zoe) == [OTHER_VESSEL]
    open_site.tokens["t"] = run("token", "t", "--vessel", VESSEL).stdout.strip()
    assert seen(open_site.client("t")) == [VESSEL]
    run("remove", "zoë")
    assert zoe.get(FLEET).status_code == 401


def shore_config(folder, listen):
    broker = {"listen": f"127.0.0.1:{free_port()}"}
    return ShoreConfig(broker=broker, store={"path": folder}, web={"listen": listen})


def test_the_shore_serves_until_it_stops(tmp_path):
    port = free_port()
    with Shore(shore_config(tmp_path, f"127.0.0.1:{port}")) as shore:
        assert httpx.get(shore.web_url + FLEET, trust_env=False).json() == {"vessels": []}
    taken = pytest.raises(WakemeterError, match=r"already in use.*web\.listen")
    with (
        socket.create_server(("127.0.0.1", port)),
        taken,
        Shore(shore_config(tmp_path, f"127.0.0.1:{port}")),
    ):
        pass


def test_the_running_shore_recomputes_what_an_edit_outdates(filled_store, tmp_path):
    folder = shutil.copytree(filled_store, tmp_path / "store")
    entry = {"start": "2026-05-12", "end": "2026-05-13", "cargo_t": 1}

    def outdated():
        with shore.store.reading() as tables:
            return tables.outdated(REVISION, 1)

    with Shore(shore_config(folder, f"127.0.0.1:{free_port()}")) as shore:
        assert httpx.post(shore.web_url + CARGO, json=entry, trust_env=False).status_code == 200
        wait_until(lambda: not outdated(), what="the recomputation")


def test_the_shore_runs_without_the_extra(tmp_path, monkeypatch, caplog):
    monkeypatch.delitem(sys.modules, "wakemeter.shore.web.server")
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    with Shore(shore_config(tmp_path, f"127.0.0.1:{free_port()}")) as shore:
        assert shore.running and shore.web_url is None
    assert "uvicorn is missing" in caplog.text and "[shore] extra" in caplog.text
