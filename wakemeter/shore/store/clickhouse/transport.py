"""Sends SQL to one shard over HTTP, an interface that has not changed since 2018."""

import time
from typing import Protocol
from urllib.parse import urlencode

import urllib3
from urllib3.exceptions import HTTPError, NewConnectionError, ProtocolError

from wakemeter.shore.store.database import StoreError

_TIMEOUT = urllib3.Timeout(connect=3, read=30)
_BACKOFF_S = 30
_QUEUE_S = 30
_ALREADY_RUNNING = b"Code: 216"
_SIZE_LIMITS = "max_query_size", "max_ast_elements", "max_expanded_ast_elements"
_STAGED = (
    "kind String, vessel String, n UInt64, key String, "
    "length UInt32, meta String, body String, deleted UInt8, version UInt64"
)


class UnreachableError(StoreError):
    def __init__(self, name: str, cause: object) -> None:
        super().__init__(f"ClickHouse shard {name} cannot be reached: {cause}")


class Transport(Protocol):
    name: str  # for messages
    database: str

    def run(self, sql: str, staged: bytes | None = None) -> bytes:
        """The result as RowBinary. Raises StoreError.

        `staged` is a Native block, which the statement reads `FROM staged`. Of all the statements
        that have one, from whatever process, the database runs one at a time.
        """

    def close(self) -> None: ...


class Http:
    def __init__(self, url: str, username: str | None = None, password: str | None = None) -> None:
        self.name = url
        server, _, self.database = url.rpartition("/")
        login = f"{username or 'default'}:{password or ''}"
        self._headers = urllib3.make_headers(basic_auth=login, basic_auth_encoding="utf-8")
        self._pool = urllib3.connection_from_url(server, maxsize=8, timeout=_TIMEOUT, retries=False)
        self._backoff_until_s = 0.0

    def run(self, sql: str, staged: bytes | None = None) -> bytes:
        # Without waiting for the end, an error could follow a status of 200 and half a result.
        options = {"default_format": "RowBinary", "wait_end_of_query": 1, "buffer_size": 1 << 26}
        body, headers = sql.encode(), self._headers
        if staged is None:
            options |= dict.fromkeys(_SIZE_LIMITS, len(body) + (1 << 19))
        else:
            # Serialises commits: the server refuses a query while another with its id runs. This
            # lock ends with the statement, so it needs no lease.
            options |= {"query_id": f"{self.database}-commit", "replace_running_query": 0}
            options |= {"query": sql, "staged_format": "Native", "staged_structure": _STAGED}
            body, form = urllib3.encode_multipart_formdata({"staged": ("staged", staged)})
            headers = headers | {"Content-Type": form}
        deadline_s = time.monotonic() + _QUEUE_S
        while (reply := self._post(f"/?{urlencode(options)}", body, headers)).status != 200:
            if not reply.data.startswith(_ALREADY_RUNNING) or time.monotonic() > deadline_s:
                reason = " ".join(reply.data[:300].decode(errors="replace").split())
                raise StoreError(f"ClickHouse shard {self.name} answers {reply.status}: {reason}")
            time.sleep(0.01)
        return reply.data

    def close(self) -> None:
        self._pool.close()

    def _post(self, path: str, body: bytes, headers: dict[str, str]) -> urllib3.BaseHTTPResponse:
        if time.monotonic() < self._backoff_until_s:
            raise UnreachableError(self.name, "it timed out")
        started_s = time.monotonic()
        try:
            try:
                return self._pool.urlopen("POST", path, body, headers)
            except ProtocolError:  # closed while idle; every statement here is safe to repeat
                return self._pool.urlopen("POST", path, body, headers)
        except HTTPError as error:
            if time.monotonic() - started_s > 1:  # waiting each time would hold up other shards
                self._backoff_until_s = time.monotonic() + _BACKOFF_S
            cause = error.__cause__ if isinstance(error, NewConnectionError) else error
            raise UnreachableError(self.name, cause) from error
