"""The two names of a client certificate: its SHA-256 fingerprint, and its subject."""

import hashlib
import re
import ssl
from collections.abc import Iterable
from typing import Any, NamedTuple

from basepoint.errors import InputError

_SHORT_NAMES = {
    "commonname": "cn",
    "countryname": "c",
    "domaincomponent": "dc",
    "localityname": "l",
    "organizationalunitname": "ou",
    "organizationname": "o",
    "stateorprovincename": "st",
    "streetaddress": "street",
    "userid": "uid",
}
_PEM = re.compile("-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", re.DOTALL)


class PeerCertificate(NamedTuple):
    fingerprint: str
    subject: str


def peer_certificate(connection: ssl.SSLObject) -> PeerCertificate | None:
    """The certificate that the handshake verified against the client CA, if one was shown."""
    der = connection.getpeercert(binary_form=True)
    if not der:
        return None
    fields: dict[str, Any] = connection.getpeercert() or {}
    pairs = (pair for group in fields.get("subject", ()) for pair in group)
    return PeerCertificate(hashlib.sha256(der).hexdigest(), _subject(pairs))


def _subject(pairs: Iterable[tuple[str, str]]) -> str:
    escaped = ((key.lower(), re.sub(r"([\\,])", r"\\\1", value)) for key, value in pairs)
    return ",".join(sorted(f"{_SHORT_NAMES.get(k, k).upper()}={value}" for k, value in escaped))


def read_subject(text: str) -> str:
    """A whole subject, in any order, with a backslash before a comma inside a value.

    >>> read_subject("O = Acme, commonName = desk 1")
    'CN=desk 1,O=Acme'
    """
    parts = re.findall(r"(?:\\.|[^,\\])+", text.strip().removeprefix("subject="))
    pairs = [part.partition("=")[::2] for part in parts]
    if not (pairs and text.isprintable() and all(k.strip() and v.strip() for k, v in pairs)):
        raise InputError(f"the subject {text!r} must be like CN=desk 1,O=Acme")
    return _subject((k.strip(), re.sub(r"\\(.)", r"\1", value.strip())) for k, value in pairs)


def read_fingerprint(text: str) -> str:
    digits = re.sub(r"[:\s]", "", text.rpartition("=")[2]).lower()
    if not re.fullmatch("[0-9a-f]{64}", digits):
        raise InputError(f"the fingerprint {text!r} must be a SHA-256: 64 hexadecimal digits")
    return digits


def fingerprint_of(pem: str, source: str) -> str:
    """Of the first certificate in a PEM file."""
    found = _PEM.search(pem)
    try:
        der = ssl.PEM_cert_to_DER_cert(found[0] if found else "")
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=der)
    except (ValueError, ssl.SSLError):
        raise InputError(f"{source}: holds no whole PEM certificate") from None
    return hashlib.sha256(der).hexdigest()
