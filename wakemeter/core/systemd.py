"""Tells systemd how a service is doing (sd_notify). Does nothing outside systemd."""

import os
import socket
from contextlib import suppress


def ready() -> None:
    _send(b"READY=1")


def alive() -> None:
    """Feeds the watchdog. Call it from the loop whose hanging should bring a restart."""
    _send(b"WATCHDOG=1")


def busy() -> None:
    """One step of a long job is done. Feeds the watchdog, and puts off a start's time limit."""
    _send(b"WATCHDOG=1\nEXTEND_TIMEOUT_USEC=60000000")


def stopping() -> None:
    _send(b"STOPPING=1")


def _send(state: bytes) -> None:
    address = os.environ.get("NOTIFY_SOCKET", "")
    if address.startswith("@"):  # Linux's abstract namespace
        address = "\0" + address[1:]
    elif not address.startswith("/"):
        return
    # A systemd that is busy or gone must not hold up measuring.
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.setblocking(False)
        sender.sendto(state, address)
