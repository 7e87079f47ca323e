"""The running shore: broker, ingest, web server and followers of the store, each in a thread."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Self

from wakemeter.config.errors import WakemeterError
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.keys import key_text, load_or_create_key, public_bytes
from wakemeter.link.topics import vessel_of
from wakemeter.shore.health import HealthInbox
from wakemeter.shore.inbox import Inbox
from wakemeter.shore.ingest import Ingest
from wakemeter.shore.requests import Requests
from wakemeter.shore.store import KEY_FILE, Store, StoreError, open_store
from wakemeter.shore.subscription import Subscription
from wakemeter.shore.watch import Watcher
from wakemeter.shore.watch_events import MQTT, WEBHOOK, Courier
from wakemeter.shore.webhook import WebhookSender

log = logging.getLogger(__name__)

_POLL_S = 0.1
_BREATHER_S = 0.005  # lets ingest take the store's lock between two recomputed hours
_IDLE_S = 1
_RETRY_S = 60
_STOP_TIMEOUT_S = 15


class Shore:
    """Receives from the moment the `with` block starts, unless the broker is down."""

    store: Store
    watcher: Watcher

    def __init__(self, config: ShoreConfig) -> None:
        self._config = config
        self._stop = threading.Event()
        self._failure: Exception | None = None
        self.broker_url = config.broker.connection.url
        self.web_url: str | None = None  # None where no pages are served

    def __enter__(self) -> Self:
        config = self._config
        with ExitStack() as stack:
            self.store = stack.enter_context(open_store(config, create=True))
            key = load_or_create_key(config.store.path / KEY_FILE)
            log.info("Storing in %s", config.store.path)
            log.info("Signing receipts with the key %s", key_text(public_bytes(key)))
            if config.fleet.accept == "enrolled" and not self.store.vessels():
                log.warning("No vessel is enrolled: `wakemeter fleet enrol` takes one in")
            jobs: dict[str, Callable[[], None]] = {"refresh": self._refresh}
            if not config.web.off and (serve := self._open_web(stack)):
                jobs["web"] = serve
            if config.influxdb:
                from wakemeter.shore.influx import InfluxWriter  # needs the [shore] extra

                writer = InfluxWriter(self.store, config.influxdb)
                jobs["influxdb"] = lambda: writer.run(self._stop)
            senders: dict[str, Callable[[str, bytes], None]] = {}
            if config.webhook:
                senders[WEBHOOK] = WebhookSender(config.webhook)
            if config.broker.embedded:
                from wakemeter.shore.broker import embedded_broker  # slow to import

                stack.enter_context(embedded_broker(config.broker.listen))
            inbox, ingest = Inbox(), Ingest(self.store, config.fleet, key)
            health, requests = HealthInbox(self.store), Requests(self.store, key)
            link = stack.enter_context(Subscription(config.broker.connection, inbox, health))
            jobs["ingest"] = lambda: self._ingest(inbox, ingest, health, requests, link)
            senders[MQTT] = link.announce
            self.watcher = Watcher(self.store, list(senders))
            jobs["watch"] = partial(self.watcher.run, self._stop)
            for channel, send in senders.items():
                jobs[channel] = partial(Courier(self.store, channel, send).run, self._stop)
            for name, job in jobs.items():
                thread = threading.Thread(target=self._guard, args=[job], name=name, daemon=True)
                thread.start()
                stack.callback(thread.join, _STOP_TIMEOUT_S)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._stop.set()
        self._stack.close()
        if self._failure and not error_type:
            raise self._failure

    @property
    def running(self) -> bool:
        """False once a part has failed; leaving the `with` block then raises its error."""
        return not self._stop.is_set()

    def _open_web(self, stack: ExitStack) -> Callable[[], None] | None:
        try:
            from wakemeter.shore.web.server import CannotListen, WebServer
        except ModuleNotFoundError as error:
            log.warning(
                "Serving no pages, as the package %s is missing: install Wakemeter with its "
                '[shore] extra, or set web.listen = "off"',
                error.name,
            )
            return None
        try:
            server = stack.enter_context(WebServer(self.store, self._config))
        except CannotListen as error:
            if "listen" in self._config.web.model_fields_set:
                raise
            log.warning("Going on without pages: %s", error)  # a default must not stop ingest
            return None
        self.web_url = server.url
        log.info("Serving pages at %s", server.url)
        return lambda: server.run(self._stop)

    def _guard(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:
            # A shore that looks alive with a part dead would never be restarted.
            self._failure = error
            self._stop.set()

    def _ingest(
        self,
        inbox: Inbox,
        ingest: Ingest,
        health: HealthInbox,
        requests: Requests,
        link: Subscription,
    ) -> None:
        while self.running:
            receipts = ingest.take(inbox.batch(_POLL_S))
            link.publish(receipts)
            now_s = time.monotonic()
            try:
                for vessel_id in [vessel_of(r.topic) for r in receipts] + health.store_waiting():
                    requests.heard(vessel_id, now_s)
                link.publish(requests.due(now_s))
            except StoreError as error:  # both come round again
                log.error("Cannot keep health or look for gaps: %s", error)

    def _refresh(self) -> None:
        """Recomputes the hours that an amendment or another version has outdated."""
        hours = 0
        while not self._stop.wait(_BREATHER_S):
            try:
                if self.store.refresh():
                    hours += 1
                    continue
                if hours:
                    log.info("Recomputed %d outdated hours", hours)
                hours = 0
                self._stop.wait(_IDLE_S)
            except WakemeterError as error:
                log.error("Cannot recompute outdated hours: %s", error)
                self._stop.wait(_RETRY_S)
