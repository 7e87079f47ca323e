"""How to reach an MQTT broker, from either side."""

import ipaddress
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from wakemeter.config.addresses import server_url
from wakemeter.config.loading import ConfigPath, Table
from wakemeter.config.secret import read_secret

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Connection(Table):
    """Says where each secret is kept, and holds none."""

    url: str
    ca_file: ConfigPath | None = None
    cert_file: ConfigPath | None = None
    key_file: ConfigPath | None = None
    username: str | None = Field(default=None, min_length=1, max_length=256)
    password_file: ConfigPath | None = None
    password_env: str | None = Field(default=None, repr=False)

    @field_validator("url")
    @classmethod
    def _broker_url(cls, url: str) -> str:
        # The message never quotes the URL, which may hold a password.
        if "@" in url:
            raise ValueError("must not hold a user name or password")
        parts = server_url(url.strip(), _DEFAULT_PORTS)
        if parts is None or parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError("allowed: mqtts://host:port, or mqtt://host:port for plain text")
        return url.strip()

    @model_validator(mode="after")
    def _login_is_whole_and_private(self) -> Self:
        if "url" not in self.model_fields_set:
            return self  # the embedded broker, which refuses all of these keys itself
        if self.password_file and self.password_env:
            raise ValueError("set only one of password_file and password_env")
        if bool(self.username) != bool(self.password_file or self.password_env):
            raise ValueError("username goes together with password_file or password_env")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        if not self.uses_tls:
            if self.ca_file or self.cert_file:
                raise ValueError("ca_file and cert_file need a url that starts with mqtts://")
            if self.username and not is_loopback(self.host):
                raise ValueError("mqtt:// would send the password in plain text; use mqtts://")
        return self

    def password(self) -> str | None:
        """Read now. Raises InputError, which never quotes it."""
        what = "the broker's password"
        return read_secret(self.password_file, self.password_env, "password_env", what)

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
