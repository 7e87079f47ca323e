"""Work that runs in a thread for as long as a `with` block lasts."""

import contextlib
import threading


@contextlib.contextmanager
def running(reader):
    reader.thread.start()
    yield reader
    reader.stop()
    reader.thread.join()


@contextlib.contextmanager
def in_thread(work):
    stop = threading.Event()
    thread = threading.Thread(target=work, args=[stop])
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
