"""What the fixtures of the web tests are made of."""

import re
import shutil
import threading
from contextlib import ExitStack

import httpx
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.support.servers import free_port
from tests.support.voyages.blocks import START_S, VESSEL, blocks_of, settings_of, steady, trip
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.keys import public_bytes
from wakemeter.shore.logins import Logins
from wakemeter.shore.store import open_store
from wakemeter.shore.web.server import WebServer

OTHER_VESSEL = "Bram-2"  # an hour at 10 km/h and 120 l/h, with neither position nor NOx
PASSWORD = "upstream at dawn"
RIGHTS = {"anna": ([VESSEL], True), "reader": ([VESSEL], False), "bram": ([OTHER_VESSEL], True)}


def fill(folder):
    voyages = {VESSEL: trip(3000), OTHER_VESSEL: steady(START_S, 3600, 120)}
    with open_store(ShoreConfig(store={"path": folder}), create=True) as store:
        for vessel_id, samples in voyages.items():
            key = Ed25519PrivateKey.generate()
            store.enrol(vessel_id, public_bytes(key))
            store.add(blocks_of(samples, 600, settings_of(vessel_id), key))


class Site:
    """Has `url`, `app`, `store`, `config`, `logins` and, by the names in RIGHTS, `tokens`."""

    def __init__(self, filled_store, folder):
        shutil.copytree(filled_store, folder / "shore-data")
        listen = f"127.0.0.1:{free_port()}"
        self.config = ShoreConfig(store={"path": folder / "shore-data"}, web={"listen": listen})
        self.tokens = {}

    def __enter__(self):
        with ExitStack() as stack:
            self.store = stack.enter_context(open_store(self.config))
            self.logins = Logins(self.store)
            server, stop = (
                stack.enter_context(WebServer(self.store, self.config)),
                threading.Event(),
            )
            self.url, self.app = server.url, server.app
            thread = threading.Thread(target=server.run, args=[stop], daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(stop.set)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def add_logins(self):
        for name, rights in RIGHTS.items():
            self.logins.add(name, PASSWORD, *rights)
            self.tokens[name] = self.logins.add_token(f"{name}-token", *rights)

    def client(self, name=None):
        """With the token of that name, or as a stranger."""
        headers = {"Authorization": f"Bearer {self.tokens[name]}"} if name else {}
        # Plain HTTP, so loading the certificate authorities would only take time.
        client = httpx.Client(
            base_url=self.url, headers=headers, trust_env=False, verify=False, timeout=30
        )
        self._stack.callback(client.close)
        return client

    def logged_in(self, name):
        client = self.client()
        assert log_in(client, name).status_code == 303
        return client


def csrf_token(page):
    return re.search(r'name="csrf_token" value="(\w+)"', page.text)[1]


def log_in(client, name, password=PASSWORD, **query):
    form = {"name": name, "password": password, "csrf_token": csrf_token(client.get("/login"))}
    return client.post("/login", data=form, params=query)
