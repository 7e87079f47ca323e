"""The shipped Mosquitto files on a real Mosquitto; only their paths and port are changed."""

import gc
import logging
import secrets
import shutil
import ssl
import subprocess
import warnings
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5

from tests.support.certificates import Authority
from tests.support.servers import Mosquitto, program, wait_until
from wakemeter.config.connection import Connection
from wakemeter.core.errors import InputError
from wakemeter.link.mqtt import new_client, tls_problem
from wakemeter.link.tls import tls_context
from wakemeter.shore.workers import heartbeat

SHIPPED = Path(__file__).parents[2] / "config" / "mosquitto"
KINDS = ("blocks", "live", "health", "receipts", "findings")
PASSWORD = "hünter 2"


class Site(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.ca = folder, Authority(folder)

    def start(self, kind, host="localhost", days=(-1, 1)):
        self.kind = kind
        self.ca.issue("broker", host, days)
        shutil.copy(SHIPPED / "wakemeter.acl", self.folder)
        passwords = self.folder / "wakemeter.passwords"
        passwords.write_text("".join(f"{user}:{PASSWORD}\n" for user in ("a", "b", "shore")))
        subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True)
        config = (SHIPPED / f"{kind}.conf").read_text()
        config = config.replace("listener 8883", "listener {port} 127.0.0.1")
        config = config.replace("/etc/mosquitto/certs", "{folder}")
        config = config.replace("/etc/mosquitto", "{folder}")
        self.broker = self.enter_context(Mosquitto(self.folder, config))

    def login(self, user, password=PASSWORD):
        if self.kind == "certificates":
            return self.ca.issue(user)
        (self.folder / "password").write_text(password + "\r\n", encoding="utf-8-sig")
        return {"username": user, "password_file": self.folder / "password"}

    def connection(self, **keys):
        url = f"mqtts://localhost:{self.broker.port}"
        return Connection(**{"url": url, "ca_file": self.ca.file} | keys)

    def run(self, client):
        """Gives the client `events`, and `heard` for its messages."""
        events = client.events = SimpleQueue()
        client.heard = []
        client.on_connect = lambda _, __, ___, reason, ____: events.put(str(reason))
        client.on_connect_fail = lambda *_: events.put(tls_problem(client) or "failed")
        client.on_disconnect = lambda *_: events.put(tls_problem(client) or "closed")
        client.on_subscribe = lambda *_: events.put("subscribed")
        client.on_message = lambda _, __, m: client.heard.append((m.topic, m.payload))
        client.loop_start()
        self.callback(client.disconnect)
        return client

    def client(self, **keys):
        return self.run(new_client(self.connection(**keys), secrets.token_hex(4)))

    def outcome(self, **keys):
        return self.client(**keys).events.get(timeout=10)

    def listener(self, user):
        return subscribed(self.client(**self.login(user)), "#")


def subscribed(client, topic):
    assert client.events.get(timeout=10) == "Success"
    client.subscribe(topic, qos=1)
    assert client.events.get(timeout=10) == "subscribed"
    return client


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as site:
        yield site


@pytest.mark.parametrize("kind", ["passwords", "certificates"])
def test_each_login_reaches_only_its_own_topics(site, kind):
    site.start(kind)
    clients = {user: site.listener(user) for user in ("a", "b", "shore")}
    for user, client in clients.items():  # the shore last, so its findings end every list
        for topic in ["other", *(f"wakemeter/{v}/{k}" for v in "ab" for k in KINDS)]:
            sent = client.publish(topic, user, qos=1)
        sent.wait_for_publish(10)
    expected = {v: [(f"wakemeter/{v}/{k}", b"shore") for k in KINDS[3:]] for v in "ab"}
    expected["shore"] = [(f"wakemeter/{v}/{k}", v.encode()) for v in "ab" for k in KINDS[:3]]
    expected["shore"] += [(f"wakemeter/{v}/findings", b"shore") for v in "ab"]
    wait_until(lambda: all(expected[user][-1] in clients[user].heard for user in clients))
    assert {user: client.heard for user, client in clients.items()} == expected


def test_only_the_shore_reaches_the_workers_topic(site):
    site.start("passwords")
    shore, ship = site.listener("shore"), site.listener("a")
    for client, payload in ((ship, b"a"), (shore, b"shore")):
        client.publish(f"{heartbeat.TOPIC}a", payload, qos=1).wait_for_publish(10)
    shore.publish("wakemeter/a/receipts", b"last", qos=1)
    assert wait_until(lambda: ship.heard) == [("wakemeter/a/receipts", b"last")]
    assert wait_until(lambda: shore.heard) == [(f"{heartbeat.TOPIC}a", b"shore")]


def test_a_shared_subscription_serves_the_shore_and_no_vessel(site):
    site.start("certificates")
    readers = {}
    for user in ("b", "shore"):
        client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        client.tls_set_context(tls_context(site.connection(**site.login(user))))
        client.connect_async("localhost", site.broker.port)
        readers[user] = subscribed(site.run(client), f"$share/{user}/wakemeter/+/blocks")
    site.listener("a").publish("wakemeter/a/blocks", b"x", qos=1)
    assert wait_until(lambda: readers["shore"].heard) == [("wakemeter/a/blocks", b"x")]
    readers["b"].publish("wakemeter/b/live", qos=1).wait_for_publish(10)
    assert readers["b"].heard == []


def test_the_largest_block_passes_and_more_does_not(site):
    site.start("passwords")
    shore, ship = site.listener("shore"), site.listener("a")
    ship.publish("wakemeter/a/blocks", bytes(2**20))
    wait_until(lambda: shore.heard)
    ship.publish("wakemeter/a/blocks", bytes(2**20 + 2048))
    assert ship.events.get(timeout=10) == "closed"
    assert [len(payload) for _, payload in shore.heard] == [2**20]


@pytest.mark.parametrize(
    ("certificate", "reason"),
    [
        ({"host": "other.invalid"}, "is not for localhost"),
        ({"days": (-3, -2)}, "has expired by this computer's clock"),
        ({"days": (2, 3)}, "not yet valid by this computer's clock"),
    ],
)
def test_a_bad_broker_certificate_is_refused(site, caplog, certificate, reason):
    site.start("passwords", **certificate)
    assert reason in site.outcome(**site.login("a"))
    assert reason in caplog.text


def test_a_failed_handshake_closes_its_socket(site):
    site.start("passwords", host="other.invalid")
    client = new_client(site.connection(), "a")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResourceWarning)
        with pytest.raises(ssl.SSLCertVerificationError):
            client.reconnect()
        gc.collect()
    assert not [each for each in caught if "SSLSocket" in str(each.message)]


def test_a_ship_connects_by_itself_once_its_clock_reaches_the_certificate(site):
    site.start("passwords", days=(2.5 / 86_400, 1))
    client = site.client(**site.login("a"))
    assert "not yet valid" in client.events.get(timeout=10)
    wait_until(client.is_connected)
    assert tls_problem(client) is None


def test_only_the_named_ca_or_else_the_system_store_is_trusted(site, monkeypatch):
    site.start("passwords")
    assert "unknown CA" in site.outcome(ca_file=None, **site.login("a"))
    monkeypatch.setenv("SSL_CERT_FILE", str(site.ca.file))
    assert site.outcome(ca_file=None, **site.login("a")) == "Success"
    other = Authority(site.folder, "other")
    assert "unknown CA" in site.outcome(ca_file=other.file, **site.login("a"))


def test_a_wrong_or_missing_password_is_refused_and_never_shown(site, caplog):
    caplog.set_level(logging.DEBUG)
    site.start("passwords")
    login = site.login("a", "mistyped")
    assert site.outcome(**login) == site.outcome() == "Not authorized"
    connection = site.connection(**login)
    assert "mistyped" not in caplog.text + repr(connection) + connection.model_dump_json()


def test_a_bad_client_certificate_is_refused(site):
    site.start("certificates")
    clients = {
        "wants a client certificate": site.client(),
        "cert_file has expired": site.client(**site.ca.issue("a", days=(-3, -2))),
        "does not know the CA": site.client(**Authority(site.folder, "other").issue("b")),
    }
    for reason, client in clients.items():
        assert reason in client.events.get(timeout=10)


def test_unusable_files_are_named(site):
    a, b = site.ca.issue("a"), site.ca.issue("b")
    locked = site.folder / "locked.key"
    lock = ["pkey", "-in", a["key_file"], "-aes128", "-passout", "pass:test", "-out", locked]
    subprocess.run([program("openssl"), *lock], check=True)
    for keys, reason in [
        ({"ca_file": a["key_file"]}, "a.key: ca_file must hold certificates"),
        (a | {"key_file": site.folder / "absent"}, "absent: cannot be read"),
        (a | {"key_file": b["key_file"]}, "b.key is not the key of"),
        (a | {"key_file": locked}, "has a passphrase"),
        (a | {"key_file": None}, "key_file its key"),
    ]:
        with pytest.raises(InputError, match=reason):
            new_client(Connection(url="mqtts://localhost", **keys), "a")
