"""The server's own certificate, which is made at the first start and kept."""

import os
import socket
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path

from asyncua.crypto.cert_gen import dump_private_key_as_pem, generate_private_key, generate_self_signed_app_certificate
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.x509.oid import ExtendedKeyUsageOID

from adapters.outputs.files import write_atomically
from model.errors import H2schedError

VALID_DAYS = 20 * 365
"""A plant must not stop because nobody renewed it."""
_CURE = "restore both files, or delete them to have new ones made"


@dataclass(frozen=True)
class Identity:
    certificate: x509.Certificate
    key: RSAPrivateKey
    application_uri: str
    """Clients hold the server to the one in its certificate."""

    @property
    def thumbprint(self) -> str:
        """SHA-1, as OPC UA clients show it."""
        return self.certificate.fingerprint(hashes.SHA1()).hex()


def stored_identity(folder: Path) -> Identity | None:
    """None until it has been made. Raises H2schedError."""
    try:
        if not (folder / "certificate.der").exists():
            return None
        certificate = x509.load_der_x509_certificate((folder / "certificate.der").read_bytes())
        key = serialization.load_pem_private_key((folder / "key.pem").read_bytes(), password=None)
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    except OSError as error:
        raise H2schedError(f"{error.filename} cannot be read: {error.strerror}; {_CURE}") from None
    except (ValueError, TypeError, IndexError, x509.ExtensionNotFound):
        raise H2schedError(f"{folder} holds no OPC UA certificate with its key; {_CURE}") from None
    if not isinstance(key, RSAPrivateKey) or key.public_key() != certificate.public_key():
        raise H2schedError(f"the key in {folder} is not the RSA key of the certificate beside it; {_CURE}")
    return Identity(certificate, key, uri)


def new_identity(host: str) -> Identity:
    """For this machine's name, and for the address that is listened on."""
    machine = socket.gethostname().encode("idna").decode()
    uri = f"urn:{machine}:h2sched"
    names = [x509.UniformResourceIdentifier(uri), *map(_alternative_name, dict.fromkeys((machine, "localhost", host)))]
    uses = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
    key = generate_private_key()
    subject = {"organizationName": "h2sched"}
    return Identity(generate_self_signed_app_certificate(key, "h2sched", subject, names, uses, VALID_DAYS), key, uri)


def store_identity(folder: Path, identity: Identity) -> None:
    """The certificate comes last, so it vouches for the key. Raises H2schedError."""
    try:
        folder.mkdir(exist_ok=True)
        with os.fdopen(os.open(folder / "key.pem", os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
            file.write(dump_private_key_as_pem(identity.key))
            file.flush()
            os.fsync(file.fileno())
        write_atomically(folder / "certificate.der", identity.certificate.public_bytes(serialization.Encoding.DER))
    except OSError as error:
        raise H2schedError(f"the OPC UA certificate cannot be kept in {folder}: {error.strerror}") from None


def _alternative_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(host))
    except ValueError:
        return x509.DNSName(host)
