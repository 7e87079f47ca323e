"""TLS to the broker. It is always verified: no setting turns that off."""

import ssl
from datetime import UTC, datetime
from pathlib import Path

from wakemeter.config.connection import Connection
from wakemeter.core.errors import InputError
from wakemeter.core.textfiles import read_text

# OpenSSL's X509_V_ERR codes.
_NOT_YET_VALID, _EXPIRED = 9, 10
_UNKNOWN_ISSUER = (2, 18, 19, 20, 21)
_OTHER_HOST = (62, 64)


def tls_context(connection: Connection) -> ssl.SSLContext:
    """Trusts `ca_file` alone or, without one, the system's store. Raises InputError."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    if connection.ca_file:
        _trust(context, connection.ca_file)
    else:
        context.load_default_certs()
    if connection.cert_file:
        _identify(context, connection.cert_file, connection.key_file or connection.cert_file)
    return context


def _trust(context: ssl.SSLContext, path: Path) -> None:
    # Bundles have comments in any language, and `cadata` takes only ASCII.
    text = read_text(path, fallback="latin-1").encode("ascii", "ignore").decode()
    try:
        context.load_verify_locations(cadata=text)
    except (ssl.SSLError, ValueError):
        raise InputError(f"{path}: ca_file must hold certificates in PEM form") from None


def _identify(context: ssl.SSLContext, certificate: Path, key: Path) -> None:
    def refuse_passphrase() -> str:  # else OpenSSL waits for someone to type it
        raise InputError(f"{key}: the key has a passphrase; remove it with `openssl pkey`")

    for path in (certificate, key):
        read_text(path, fallback="latin-1")  # OpenSSL would not say which one it cannot read
    try:
        context.load_cert_chain(certificate, key, refuse_passphrase)
    except ssl.SSLError as error:
        if error.reason == "KEY_VALUES_MISMATCH":
            raise InputError(f"{key} is not the key of the certificate {certificate}") from None
        raise InputError(
            f"{certificate}: cert_file must hold a certificate in PEM form, and key_file its key"
        ) from None


def explain(error: ssl.SSLError, host: str) -> str:
    """Why a handshake failed, and what to mend."""
    if not isinstance(error, ssl.SSLCertVerificationError):
        return explain_alert(str(error)) or (
            f"the TLS handshake failed ({error.reason or 'closed'}); is this the broker's TLS port?"
        )
    clock = f"this computer's clock, which says {datetime.now(UTC):%Y-%m-%d}"
    if error.verify_code == _NOT_YET_VALID:
        return f"the broker's certificate is not yet valid by {clock}; set the clock"
    if error.verify_code == _EXPIRED:
        return f"the broker's certificate has expired by {clock}; renew it, or set the clock"
    if error.verify_code in _OTHER_HOST:
        return f"the broker's certificate is not for {host}; put the name it is for in url"
    if error.verify_code in _UNKNOWN_ISSUER:
        return "the broker's certificate is from an unknown CA; set ca_file to the CA that made it"
    return f"the broker's certificate is refused: {error.verify_message}"


def explain_alert(message: str) -> str | None:
    """The broker's objection to our certificate, if OpenSSL's message holds one."""
    objections = {
        "ALERT_CERTIFICATE_REQUIRED": "wants a client certificate; set cert_file and key_file",
        "ALERT_CERTIFICATE_EXPIRED": "says that cert_file has expired; renew it",
        "ALERT_CERTIFICATE_REVOKED": "says that cert_file is revoked",
        "ALERT_UNKNOWN_CA": "does not know the CA that made cert_file",
        "ALERT_BAD_CERTIFICATE": "refuses cert_file",
    }
    return next(
        (f"the broker {why}" for alert, why in objections.items() if alert in message), None
    )
