"""The `[influxdb]` table of `shore.toml`. It says where a secret is kept, and holds none."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from wakemeter.config.addresses import server_url
from wakemeter.config.loading import ConfigPath, Table
from wakemeter.config.secret import read_secret

DEFAULT_NAME = "wakemeter"


class Influx(Table):
    url: str
    version: Literal[1, 2, 3] = 2
    bucket: str | None = Field(None, min_length=1)
    database: str | None = Field(None, min_length=1)
    org: str | None = None
    token_file: ConfigPath | None = None
    token_env: str | None = Field(None, repr=False)
    username: str | None = None
    password_file: ConfigPath | None = None
    password_env: str | None = Field(None, repr=False)

    @field_validator("url")
    @classmethod
    def _plain_http(cls, url: str) -> str:
        # The messages do not quote it, as it may hold a password.
        parts = server_url(url, ("http", "https"))
        if parts is None:
            raise ValueError("allowed: http://host:port or https://host:port")
        if "@" in url or parts.query or parts.fragment:
            raise ValueError("give the address alone; a secret goes in token_file or password_file")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        secrets = ("token_file", "token_env", "password_file", "password_env")
        for keys in (("bucket", "database"), secrets):
            if len(given := [key for key in keys if getattr(self, key)]) > 1:
                raise ValueError(f"set only one of {' and '.join(given)}")
        if bool(self.username) != bool(self.password_file or self.password_env):
            raise ValueError("username goes together with password_file or password_env")
        if self.username and self.version != 1:
            raise ValueError("username needs version = 1; later ones take token_file or token_env")
        # InfluxDB 2 would answer 400, which cannot be told from refused points.
        if self.version == 2 and (self.token_file or self.token_env) and not self.org:
            raise ValueError("version 2 needs org beside its token")
        return self

    @property
    def destination(self) -> str:
        """Version 2 calls it a bucket, the others a database."""
        return self.bucket or self.database or DEFAULT_NAME

    def secret(self) -> str | None:
        """The token or password, read now. Raises InputError, which never quotes it."""
        return read_secret(
            self.token_file or self.password_file,
            self.token_env or self.password_env,
            "influxdb.token_env" if self.token_env else "influxdb.password_env",
            "InfluxDB's token or password",
            ascii_only=not self.username,
        )
