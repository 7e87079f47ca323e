"""A connection to InfluxDB 1, 2 or 3."""

import contextlib
import json
import re
from base64 import b64encode
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from wakemeter.config.influx import Influx
from wakemeter.core.errors import WakemeterError
from wakemeter.core.times import iso
from wakemeter.shore.influx.lines import ENGINE_MEASUREMENT, VESSEL_MEASUREMENT

TIMEOUT_MS = 10_000
_MEASUREMENTS = (VESSEL_MEASUREMENT, ENGINE_MEASUREMENT)
_REFUSED_POINTS = (400, 422)
_CANNOT_DELETE = (400, 403, 404, 405, 422, 501)
_HINTS = {
    401: "check the token or password",
    403: "check what the token or user may do",
    404: "check url, version, org and bucket; InfluxDB 1.x needs version = 1",
}


class InfluxError(WakemeterError):
    """The server is away, or wants another setting. Trying again may help."""


class RefusedError(InfluxError):
    """The server understood and refused, perhaps in part. Trying again would not help."""


class InfluxServer:
    def __init__(self, settings: Influx) -> None:
        """Reads the secret, and raises InputError without it. Connects only when used."""
        self._settings = settings
        secret = settings.secret()
        self._client: Any = InfluxDBClient(
            settings.url, org=settings.org or "-", timeout=TIMEOUT_MS
        )
        self._hidden = []
        if secret:
            scheme, sent = "Token", secret
            if settings.username:
                scheme, sent = "Basic", b64encode(f"{settings.username}:{secret}".encode()).decode()
            self._client.api_client.set_default_header("Authorization", f"{scheme} {sent}")
            self._hidden = [sent, secret]
        self._write_api = self._client.write_api(SYNCHRONOUS)

    def close(self) -> None:
        self._client.close()

    def write(self, lines: bytes) -> None:
        with self._explained():
            if self._settings.version == 1:
                self._write_to_database(lines)
            else:
                self._write_api.write(self._settings.destination, record=lines, write_precision="s")

    def delete(self, vessel_id: str, start_s: int, end_s: int) -> None:
        """Removes Wakemeter's own points of one vessel in a period."""
        # A server or token that cannot delete may still write.
        with self._explained(for_good=_CANNOT_DELETE):
            for measurement in _MEASUREMENTS:
                if self._settings.version == 1:
                    vessel = _quoted(vessel_id, "'")
                    self._statement(
                        f"DELETE FROM {measurement} WHERE vessel = {vessel} "
                        f"AND time >= {start_s}s AND time < {end_s}s"
                    )
                elif self._settings.version == 2:
                    predicate = f'_measurement="{measurement}" AND vessel={_quoted(vessel_id)}'
                    last = iso(end_s - 1).replace("Z", ".5Z")  # the server may include its stop
                    self._client.delete_api().delete(
                        iso(start_s), last, predicate, self._settings.destination
                    )
                else:
                    raise RefusedError("InfluxDB 3 cannot delete points")

    def _write_to_database(self, lines: bytes) -> None:
        try:
            self._post("/write", {"precision": "s"}, lines)
        except ApiException as error:
            # Only now, as creating a database takes more rights than writing to one.
            if error.status != HTTPStatus.NOT_FOUND:
                raise
            self._statement(f"CREATE DATABASE {_quoted(self._settings.destination)}")
            self._post("/write", {"precision": "s"}, lines)

    def _statement(self, influxql: str) -> None:
        try:
            answer = json.loads(self._post("/query", {"q": influxql}))
        except ValueError:
            raise InfluxError(f"{self._settings.url} does not answer like InfluxDB") from None
        for result in answer.get("results", []):
            if "error" in result and not result["error"].startswith("database not found"):
                raise InfluxError(self._message(f"answered: {result['error']}"))

    def _post(self, route: str, query: dict[str, str], body: bytes | None = None) -> Any:
        # The client has no method for the routes of version 1.
        response = self._client.api_client.call_api(
            route,
            "POST",
            query_params=[("db", self._settings.destination), *query.items()],
            header_params={"Content-Type": "text/plain; charset=utf-8"},
            body=body or b"",
            _return_http_data_only=True,
            _preload_content=False,
        )
        return response.data

    @contextlib.contextmanager
    def _explained(self, for_good: tuple[int, ...] = _REFUSED_POINTS) -> Iterator[None]:
        try:
            yield
        except ApiException as error:
            said = error.body or error.reason or ""
            said = said.decode(errors="replace") if isinstance(said, bytes) else said
            hint = f" ({_HINTS[error.status]})" if error.status in _HINTS else ""
            kind = RefusedError if error.status in for_good else InfluxError
            raise kind(self._message(f"answered {error.status}{hint}: {said}")) from None
        except (HTTPError, OSError) as error:
            cause = error.__cause__ or error
            raise InfluxError(self._message(f"cannot be reached: {cause}")) from None

    def _message(self, text: str) -> str:
        for secret in self._hidden:
            text = text.replace(secret, "***")
        return f"InfluxDB at {self._settings.url} {' '.join(text.split())[:400]}"


def _quoted(text: str, quote: str = '"') -> str:
    return quote + re.sub(rf"[\\{quote}]", r"\\\g<0>", text) + quote
