"""What a worker pays for each block of another worker's vessel, which it receives and drops."""

import multiprocessing
import tempfile
import time

from paho.mqtt import publish

from tests.support.servers import HOST, Mosquitto, wait_until
from wakemeter.config.connection import Connection
from wakemeter.shore.ingest.health import HealthInbox
from wakemeter.shore.ingest.inbox import Inbox
from wakemeter.shore.ingest.subscription import Subscription
from wakemeter.shore.workers.lease import Lease

VESSELS, BLOCK_BYTES = 18_000, 1600


def send(port):
    blocks = [(f"wakemeter/{n:08}/blocks", bytes(BLOCK_BYTES), 1, False) for n in range(VESSELS)]
    publish.multiple(blocks, HOST, port)


def main():
    lease, seen = Lease(frozenset()), []

    def owns(vessel_id):
        seen.append(vessel_id)
        return lease.owns(vessel_id)

    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(folder, "max_queued_messages 0") as broker,
        Subscription(Connection(url=broker.url), Inbox(), HealthInbox(None), owns),
    ):
        sender = multiprocessing.get_context("spawn").Process(target=send, args=[broker.port])
        sender.start()
        wait_until(lambda: seen)
        began_s, before = time.process_time(), len(seen)
        wait_until(lambda: len(seen) == VESSELS, 120)
        each_s = (time.process_time() - began_s) / (VESSELS - before)
        sender.join()
    print(f"{each_s * 1e6:.0f} µs of CPU for each dropped block of {BLOCK_BYTES} bytes")


if __name__ == "__main__":
    main()
