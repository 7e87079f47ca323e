"""The embedded MQTT broker, for a first trial. It has no logins, so it stays on loopback."""

import asyncio
import contextlib
import logging
import os
import threading
from collections.abc import Iterator
from concurrent.futures import Future

from amqtt.broker import Broker

from wakemeter.core.errors import WakemeterError

_STOP_TIMEOUT_S = 3
_POLL_S = 0.05


@contextlib.contextmanager
def embedded_broker(address: str) -> Iterator[None]:
    """Listens for as long as the block lasts."""
    # amqtt logs a traceback for things as ordinary as a client that went away.
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    started: Future[None] = Future()
    stop = threading.Event()
    thread = threading.Thread(
        target=lambda: asyncio.run(_serve(address, started, stop)), name="broker", daemon=True
    )
    thread.start()
    try:
        if error := started.exception():
            cause = error.__cause__ or error
            number = getattr(cause, "errno", None) or 0
            raise WakemeterError(
                f"the embedded broker cannot listen on {address}: "
                f"{os.strerror(number) if number > 0 else cause}. "
                "Set broker.url to use a running broker, or broker.listen for another port"
            ) from error
        yield
    finally:
        stop.set()
        thread.join(_STOP_TIMEOUT_S)


async def _serve(address: str, started: Future[None], stop: threading.Event) -> None:
    asyncio.get_running_loop().set_exception_handler(
        lambda _, context: logging.getLogger(__name__).debug("Broker: %s", context)
    )
    config = {
        "listeners": {"default": {"type": "tcp", "bind": address}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    try:
        broker = Broker(config)
        await broker.start()
    except Exception as error:
        started.set_exception(error)
        return
    started.set_result(None)
    while not stop.is_set():
        await asyncio.sleep(_POLL_S)
    with contextlib.suppress(Exception):  # it holds nothing that needs saving
        await asyncio.wait_for(broker.shutdown(), _STOP_TIMEOUT_S)
