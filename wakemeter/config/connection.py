"""How to reach an MQTT broker, from either side."""

from urllib.parse import urlsplit

from pydantic import field_validator

from wakemeter.config.loading import Table

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


class Connection(Table):
    url: str

    @field_validator("url")
    @classmethod
    def _broker_url(cls, url: str) -> str:
        # The message never quotes the URL, which may hold a password.
        if "@" in url:
            raise ValueError("must not hold a user name or password")
        try:
            parts = urlsplit(url.strip())
            sound = parts.scheme in _DEFAULT_PORTS and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or parts.path.strip("/"):
            raise ValueError("allowed: mqtts://host:port, or mqtt://host:port for plain text")
        return url.strip()

    @property
    def uses_tls(self) -> bool:
        return urlsplit(self.url).scheme == "mqtts"

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        parts = urlsplit(self.url)
        return parts.port or _DEFAULT_PORTS[parts.scheme]
