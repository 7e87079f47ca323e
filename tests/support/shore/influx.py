"""The InfluxDB writer, running in a thread."""

import contextlib
import threading

from tests.support.servers import wait_until
from wakemeter.config.influx import Influx
from wakemeter.shore.influx import writer


@contextlib.contextmanager
def writing(store, **table):
    """Gives a function that waits until the writer has caught up."""
    config, stop = Influx(**table), threading.Event()
    thread = threading.Thread(target=writer.InfluxWriter(store, config).run, args=[stop])
    thread.start()
    name = f"influxdb {config.url} {config.destination}"
    try:
        yield lambda: wait_until(lambda: not store.changes(store.cursor(name), 1))
    finally:
        stop.set()
        thread.join()
