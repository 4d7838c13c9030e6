"""Seals bytes so that only the organiser's key opens them.

This is HPKE (RFC 9180) in base mode, with X25519, HKDF-SHA256 and ChaCha20-Poly1305. Each seal has
a key of its own that is forgotten at once, so not even the probe that made it can open it.
"""

from enum import Enum

from passerby_agent.privacy.keys import EventKey, KeyFileError

try:
    from cryptography.exceptions import InvalidTag
    from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
    from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
except ImportError as error:
    raise KeyFileError(
        "sealing needs the library cryptography. Run deploy/install.sh again"
    ) from error

try:
    from cryptography.hazmat.primitives.hpke import AEAD, KDF, KEM, Suite

    _suite = Suite(KEM.X25519, KDF.HKDF_SHA256, AEAD.CHACHA20_POLY1305)
except ImportError:
    from passerby_agent.privacy import debian_hpke as _suite  # type: ignore[assignment]


class Purpose(Enum):
    """What is sealed for one purpose opens for no other."""

    SCAN = b"passerby scan 1"
    REPORT = b"passerby report 1"


class BrokenSealError(Exception):
    """It has been damaged, or was sealed to another key."""


def public_half(private: bytes) -> bytes:
    public = X25519PrivateKey.from_private_bytes(private).public_key()
    return public.public_bytes(Encoding.Raw, PublicFormat.Raw)


def seal(key: EventKey, purpose: Purpose, content: bytes) -> bytes:
    assert key.public
    return _suite.encrypt(content, X25519PublicKey.from_public_bytes(key.public), purpose.value)


def unseal(key: EventKey, purpose: Purpose, sealed: bytes) -> bytes:
    if (private := key.private) is None:
        raise BrokenSealError
    try:
        return _suite.decrypt(sealed, X25519PrivateKey.from_private_bytes(private), purpose.value)
    except (InvalidTag, ValueError):
        raise BrokenSealError from None
