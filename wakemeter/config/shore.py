"""`shore.toml`. Every table is optional."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from wakemeter.config.addresses import server_url
from wakemeter.config.connection import Connection, is_loopback
from wakemeter.config.influx import Influx
from wakemeter.config.loading import ConfigPath, Table
from wakemeter.config.secret import read_secret


def split_address(address: str) -> tuple[str, int]:
    match = re.fullmatch(r"(?:([\w.-]+)|\[([\da-fA-F:.]+)\]):(\d{1,5})", address, re.ASCII)
    if not match or not 0 < int(match[3]) < 65536:
        raise ValueError(
            f"{address[:60]!r} is not an address; allowed: host:port, with a port from 1 to 65535"
        )
    return match[1] or match[2], int(match[3])


def _check_address(address: str) -> str:
    split_address(address)
    return address


def _check_address_or_off(address: str) -> str:
    try:
        return address if address == "off" else _check_address(address)
    except ValueError as error:
        raise ValueError(f'{error}, or "off"') from None


Address = Annotated[str, AfterValidator(_check_address)]


class Broker(Connection):
    """A broker to connect to or, without a `url`, the embedded one."""

    url: str = "mqtt://127.0.0.1:1883"
    listen: Address = "127.0.0.1:1883"

    @property
    def embedded(self) -> bool:
        return "url" not in self.model_fields_set

    @model_validator(mode="after")
    def _embedded_or_external(self) -> Self:
        given = self.model_fields_set
        if not self.embedded and "listen" in given:
            raise ValueError("give url for your own broker, or listen for the embedded one")
        if self.embedded and (unused := sorted(given - {"listen"})):
            raise ValueError(f"{unused[0]} needs a url: the embedded broker has no logins or TLS")
        if not is_loopback(split_address(self.listen)[0]):
            raise ValueError(
                f"listen = {self.listen!r}; allowed: a loopback address such as 127.0.0.1:1883, "
                "as the embedded broker has no logins. For a network, run Mosquitto and set url"
            )
        return self

    @property
    def connection(self) -> Connection:
        return Connection(url=f"mqtt://{self.listen}") if self.embedded else self


def _check_shard(url: str) -> str:
    """Returns it with its database. The messages do not quote it, as it may hold a password."""
    if "@" in url or "?" in url:
        raise ValueError("give the address alone; a login goes in username and password_file")
    match = re.fullmatch(r"(https?://)([^/]+)(?:/(\w{1,64})?)?", url, re.ASCII)
    try:
        split_address(match[2] if match else "")
    except ValueError:
        match = None
    if not match:
        raise ValueError("allowed: http://host:port or https://host:port, then /database if needed")
    return f"{match[1]}{match[2]}/{match[3] or 'wakemeter'}"


class StoreLocation(Table):
    path: ConfigPath = Path("shore-data")  # with ClickHouse, it still holds the shore's key
    clickhouse: tuple[Annotated[str, AfterValidator(_check_shard)], ...] = Field((), strict=False)
    username: str | None = Field(None, pattern=r"^[^:]+$")
    password_file: ConfigPath | None = None
    password_env: str | None = Field(None, repr=False)

    @field_validator("clickhouse", mode="before")
    @classmethod
    def _one_or_several(cls, urls: object) -> object:
        if urls == []:
            raise ValueError("give one address for each shard, or leave the key out for SQLite")
        return (urls,) if isinstance(urls, str) else urls

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if len(set(self.clickhouse)) < len(self.clickhouse):
            raise ValueError("clickhouse names a shard twice")
        if self.password_file and self.password_env:
            raise ValueError("set only one of password_file and password_env")
        if not self.clickhouse and (self.username or self.password_file or self.password_env):
            raise ValueError("a login needs clickhouse: SQLite has none")
        return self

    def password(self) -> str | None:
        """Read now. Raises InputError, which never quotes it."""
        return read_secret(
            self.password_file, self.password_env, "store.password_env", "ClickHouse's password"
        )


class Fleet(Table):
    accept: Literal["enrolled", "any"] = "enrolled"


class Web(Table):
    listen: Annotated[str, AfterValidator(_check_address_or_off)] = "127.0.0.1:8080"

    @property
    def off(self) -> bool:
        return self.listen == "off"

    @property
    def on_loopback(self) -> bool:
        return not self.off and is_loopback(split_address(self.listen)[0])


class Statement(Table):
    factors: ConfigPath | None = None


class Webhook(Table):
    url: str = Field(repr=False)
    secret_file: ConfigPath | None = None
    secret_env: str | None = Field(None, repr=False)

    @field_validator("url")
    @classmethod
    def _is_http(cls, url: str) -> str:
        # The messages do not quote it, as it may hold a token.
        parts = server_url(url, ("http", "https"))
        if parts is None or not re.fullmatch(r"[!-~]+", url):
            raise ValueError("allowed: an http:// or https:// address, in ASCII without spaces")
        if "@" in parts.netloc:
            raise ValueError("give no login here; a secret goes in secret_file or secret_env")
        return url

    @model_validator(mode="after")
    def _one_secret(self) -> Self:
        if self.secret_file and self.secret_env:
            raise ValueError("set only one of secret_file and secret_env")
        return self

    def secret(self) -> str | None:
        """Read now. Raises InputError, which never quotes it."""
        return read_secret(
            self.secret_file, self.secret_env, "webhook.secret_env", "the webhook's secret"
        )


class ShoreConfig(Table):
    broker: Broker = Broker()
    # Validated from an empty table, so that the default path also lies beside the file.
    store: StoreLocation = Field(default_factory=dict)  # type: ignore[assignment]
    fleet: Fleet = Fleet()
    web: Web = Web()
    statement: Statement = Statement()
    influxdb: Influx | None = None
    webhook: Webhook | None = None
