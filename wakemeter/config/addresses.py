"""Network addresses in settings."""

from collections.abc import Collection, Mapping
from typing import NamedTuple
from urllib.parse import SplitResult, urlsplit


class Address(NamedTuple):
    scheme: str
    host: str
    port: int


def server_url(url: str, schemes: Collection[str]) -> SplitResult | None:
    """None without one of these schemes, a host and a sound port. No error can quote a secret."""
    try:
        parts = urlsplit(url)
        return parts if parts.scheme in schemes and parts.hostname and parts.port != 0 else None
    except ValueError:
        return None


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
