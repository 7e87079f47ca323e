"""The running shore: broker, ingest, web server and followers of the store, each in a thread."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Self

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.config.shore import ShoreConfig
from wakemeter.link.keys import key_text, load_or_create_key, public_bytes
from wakemeter.link.topics import vessel_of
from wakemeter.shore.ingest.gap_requests import GapRequests
from wakemeter.shore.ingest.health import HealthInbox
from wakemeter.shore.ingest.inbox import Inbox
from wakemeter.shore.ingest.ingest import Ingest
from wakemeter.shore.ingest.subscription import Subscription
from wakemeter.shore.store import KEY_FILE, Store, StoreError, open_store
from wakemeter.shore.watch.events import MQTT, WEBHOOK, EventDispatcher
from wakemeter.shore.watch.watcher import Watcher
from wakemeter.shore.watch.webhook import WebhookSender
from wakemeter.shore.workers.admission import check_key, first_heartbeat
from wakemeter.shore.workers.heartbeat import HeartbeatClient
from wakemeter.shore.workers.lease import Lease
from wakemeter.shore.workers.refresh import refresh_outdated

log = logging.getLogger(__name__)

_POLL_S = 0.1
_STOP_TIMEOUT_S = 15

_Jobs = dict[str, Callable[[], None]]


class Shore:
    """Receives from the moment the `with` block starts, unless the broker is down."""

    store: Store
    watcher: Watcher

    def __init__(self, config: ShoreConfig) -> None:
        self._config = config
        self._stop = threading.Event()
        # The embedded broker serves one worker: a second would find its port taken.
        self._lease = Lease() if config.broker.embedded else Lease(frozenset())
        self._failure: Exception | None = None
        self.broker_url = config.broker.connection.url
        self.web_url: str | None = None  # None where no pages are served

    def __enter__(self) -> Self:
        config = self._config
        with ExitStack() as stack:
            self.store = stack.enter_context(open_store(config, create=True))
            key = load_or_create_key(config.store.path / KEY_FILE)
            log.info("Storing in %s", ", ".join(config.store.clickhouse) or config.store.path)
            log.info("Signing receipts with the key %s", key_text(public_bytes(key)))
            with suppress(StoreError):  # a shard that is down must not keep a worker from starting
                if config.store.clickhouse:
                    check_key(self.store, public_bytes(key))
                if config.fleet.accept == "enrolled" and not self.store.vessels():
                    log.warning("No vessel is enrolled: `wakemeter fleet enrol` takes one in")
            jobs: _Jobs = {}
            if not config.web.off and (serve := self._open_web(stack)):
                jobs["web"] = serve
            if config.broker.embedded:
                from wakemeter.shore.ingest.broker import embedded_broker  # slow to import

                stack.enter_context(embedded_broker(config.broker.listen))
            else:
                self._join_workers(stack, public_bytes(key))
            self._start(stack, jobs | self._work(stack, key))
            self._stack = stack.pop_all()
        return self

    def _join_workers(self, stack: ExitStack, shore_key: bytes) -> None:
        heartbeat = first_heartbeat(self._config, shore_key)
        heartbeats = stack.enter_context(
            HeartbeatClient(self._config.broker.connection, heartbeat, self._lease)
        )
        all_ended = threading.Event()  # heartbeats must outlast the work that the lease covers
        self._start(stack, {"heartbeat": partial(heartbeats.run, all_ended)})
        stack.callback(all_ended.set)

    def _work(self, stack: ExitStack, key: Ed25519PrivateKey) -> _Jobs:
        """All that is done for this worker's own vessels."""
        config, store, lease = self._config, self.store, self._lease
        jobs: _Jobs = {"refresh": partial(refresh_outdated, store, lease, self._stop)}
        if config.influxdb:
            from wakemeter.shore.influx.writer import InfluxWriter  # needs the [shore] extra

            jobs["influxdb"] = partial(InfluxWriter(store, config.influxdb, lease).run, self._stop)
        senders: dict[str, Callable[[str, bytes], None]] = {}
        if config.webhook:
            senders[WEBHOOK] = WebhookSender(config.webhook)
        inbox, ingest = Inbox(), Ingest(store, config.fleet, key)
        health, gap_requests = HealthInbox(store), GapRequests(store, key)
        link = Subscription(config.broker.connection, inbox, health, lease.owns)
        jobs["ingest"] = partial(self._ingest, inbox, ingest, health, gap_requests, link)
        senders[MQTT] = stack.enter_context(link).announce
        dispatchers = {
            name: EventDispatcher(store, name, send, lease) for name, send in senders.items()
        }

        def checked(vessel_id: str) -> None:
            for dispatcher in dispatchers.values():
                dispatcher.expect(vessel_id)

        self.watcher = Watcher(store, list(senders), lease, checked)
        jobs["watch"] = partial(self.watcher.run, self._stop, inbox.is_behind)
        return jobs | {name: partial(each.run, self._stop) for name, each in dispatchers.items()}

    def _start(self, stack: ExitStack, jobs: _Jobs) -> None:
        for name, job in jobs.items():
            thread = threading.Thread(target=self._guard, args=[job], name=name, daemon=True)
            thread.start()
            stack.callback(thread.join, _STOP_TIMEOUT_S)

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
        gap_requests: GapRequests,
        link: Subscription,
    ) -> None:
        slots_before = self._lease.current().slots
        while self.running:
            batch = inbox.batch(_POLL_S)
            with self._lease.pin() as held:
                receipts = ingest.take(m for m in batch if held.owns(vessel_of(m.topic)))
                link.publish(receipts)
                now_s = time.monotonic()
                online = health.store_waiting(held.owns)
                stored = [vessel_of(receipt.topic) for receipt in receipts]
                for vessel_id in stored:
                    self.watcher.blocks_stored(vessel_id)
                for vessel_id in stored + online:
                    gap_requests.heard(vessel_id, now_s)
                link.publish(gap_requests.due(now_s, held.owns))
            if held.slots - slots_before:
                link.repeat_health()
            slots_before = held.slots
