"""A source's `port`, where it is a network address."""

from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import urlsplit


class Address(NamedTuple):
    scheme: str
    host: str
    port: int


def network_address(url: str, default_ports: Mapping[str, int]) -> Address | None:
    """None unless the scheme is one of `default_ports`; ValueError if the rest is wrong."""
    scheme, slashes, _ = url.lower().partition("://")
    if not slashes or scheme not in default_ports:
        return None
    problem = ValueError(f"{url!r}; allowed: {scheme}://host:port, with a port from 1 to 65535")
    try:
        parts = urlsplit(url)
        port = default_ports[scheme] if parts.port is None else parts.port
    except ValueError:
        raise problem from None
    if not (parts.hostname and port) or parts.path.strip("/") or parts.query or parts.username:
        raise problem
    return Address(scheme, parts.hostname, port)
