"""Posts events to the one address in `shore.toml`. It follows no redirect and uses no proxy."""

import hmac
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import urlsplit, urlunsplit

from wakemeter.config.shore import Webhook
from wakemeter.shore.watch.events import NotDelivered

TIMEOUT_S = 10


class WebhookSender:
    def __init__(self, settings: Webhook) -> None:
        """Raises InputError if the secret cannot be read."""
        self._url, self._secret = urlsplit(settings.url), settings.secret()

    def __call__(self, _vessel_id: str, body: bytes) -> None:
        url, headers = self._url, {"Content-Type": "application/json", "User-Agent": "Wakemeter"}
        if self._secret:
            digest = hmac.new(self._secret.encode(), body, "sha256").hexdigest()
            headers["Wakemeter-Signature"] = f"sha256={digest}"
        connect = HTTPSConnection if url.scheme == "https" else HTTPConnection
        target = urlunsplit(("", "", url.path or "/", url.query, ""))
        # Messages name the host alone, as many services put a token in the path.
        name = f"The webhook at {url.netloc}"
        try:
            with closing(connect(url.netloc, timeout=TIMEOUT_S)) as connection:
                connection.request("POST", target, body, headers)
                status = connection.getresponse().status
        except (OSError, UnicodeError) as error:
            raise NotDelivered(f"{name} cannot be reached: {error}") from None
        except HTTPException:
            raise NotDelivered(f"{name} does not answer in HTTP") from None
        if not 200 <= status < 300:
            hint = " (redirects are not followed)" if 300 <= status < 400 else ""
            raise NotDelivered(f"{name} answered {status}{hint}")
