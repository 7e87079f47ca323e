"""A throwaway certificate authority."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat


class Authority:
    def __init__(self, folder, name="ca"):
        self._folder, self._name = folder, name
        self._key = ec.generate_private_key(ec.SECP256R1())
        self.file = self._sign(name, name, self._key, (-9, 9), x509.BasicConstraints(True, 0))

    def issue(self, stem, name=None, days=(-1, 1)):
        """Writes STEM.crt and STEM.key, and returns the settings that name them."""
        key, name = ec.generate_private_key(ec.SECP256R1()), name or stem
        key_file = self._folder / f"{stem}.key"
        key_file.write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
        hosts = x509.SubjectAlternativeName([x509.DNSName(name)])
        return {"cert_file": self._sign(stem, name, key, days, hosts), "key_file": key_file}

    def _sign(self, stem, name, key, days, extension):
        start, end = (datetime.now(UTC) + timedelta(days=day) for day in days)
        issuer, subject = (x509.Name.from_rfc4514_string(f"CN={n}") for n in (self._name, name))
        serial = x509.random_serial_number()
        builder = x509.CertificateBuilder(issuer, subject, key.public_key(), serial, start, end)
        certificate = builder.add_extension(extension, False).sign(self._key, hashes.SHA256())
        path = self._folder / f"{stem}.crt"
        path.write_bytes(certificate.public_bytes(Encoding.PEM))
        return path
