import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from pydantic import ValidationError

from tests.support.voyages.blocks import KEY, VESSEL
from wakemeter.config.shore import ShoreConfig, Webhook
from wakemeter.link.keys import public_bytes
from wakemeter.shore.store import open_store
from wakemeter.shore.watch.events import WEBHOOK, EventDispatcher, queue
from wakemeter.shore.watch.webhook import WebhookSender


class Office(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.seen.append((self.path, self.headers["Wakemeter-Signature"], body))
        self.send_response(self.server.answers.pop(0) if self.server.answers else 204)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@pytest.fixture
def office():
    with HTTPServer(("127.0.0.1", 0), Office) as server:
        server.seen, server.answers = [], []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def attempt(tmp_path, office, monkeypatch):
    """Two events wait. Each attempt opens the store anew, as after a restart."""
    monkeypatch.setenv("HOOK_SECRET", "lock 7")
    hook = {"url": f"http://127.0.0.1:{office.server_port}/in?t=hush", "secret_env": "HOOK_SECRET"}
    config = ShoreConfig(store={"path": tmp_path / "store"}, webhook=hook)
    with open_store(config, create=True) as store:
        store.enrol(VESSEL, public_bytes(KEY))
        with store.writing() as tables:
            for name in ("opened", "closed"):
                queue(tables, [WEBHOOK], VESSEL, {"event": name, "time": "then"}, 0)

    def attempt(now_s):
        with open_store(config) as store:
            EventDispatcher(store, WEBHOOK, WebhookSender(config.webhook)).deliver(now_s)
        return len(office.seen)

    return attempt


def test_events_are_signed_and_retried_in_order_ever_more_slowly(office, attempt, caplog):
    office.answers += [500, 307, 302]
    assert [attempt(s) for s in (0, 9, 10, 29, 30, 69, 70, 999)] == [1, 1, 2, 2, 3, 3, 5, 5]
    assert [json.loads(body)["event"] for *_, body in office.seen] == ["opened"] * 4 + ["closed"]
    for path, signature, body in office.seen:
        assert path == "/in?t=hush"
        assert signature == "sha256=" + hmac.new(b"lock 7", body, hashlib.sha256).hexdigest()
    assert "redirects are not followed" in caplog.text and "hush" not in caplog.text


def test_an_event_refused_for_a_week_makes_way_for_the_next(office, attempt, caplog):
    office.answers += [400, 400]
    assert [attempt(days * 86_400) for days in (0, 7, 8)] == [1, 3, 3]
    assert "giving up" in caplog.text


@pytest.mark.parametrize("url", ["ftp://a", "http://", "http://me:pw@a/", "http://a/b c", "a:80"])
def test_a_bad_address_is_refused(url):
    with pytest.raises(ValidationError):
        Webhook(url=url)
