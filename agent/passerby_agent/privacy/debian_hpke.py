"""The one HPKE suite that `sealing` uses, for a cryptography that has no `hpke` module yet.

A probe takes the library from Debian, which has 38 in bookworm and 43 in trixie, since pip would
need a compiler on some Pis. The steps and names are those of RFC 9180, sections 4, 4.1 and 5.1.
The tests check both directions against the library's own.
"""

import hmac

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

_KEM, _SUITE = b"KEM\x00\x20", b"HPKE\x00\x20\x00\x01\x00\x03"
_VERSION, _BASE_MODE = b"HPKE-v1", b"\x00"
_KEY_BYTES, _NONCE_BYTES = 32, 12


def encrypt(plaintext: bytes, public_key: X25519PublicKey, info: bytes) -> bytes:
    ephemeral = X25519PrivateKey.generate()
    enc = _raw(ephemeral.public_key())
    cipher, nonce = _context(ephemeral.exchange(public_key), enc + _raw(public_key), info)
    return enc + cipher.encrypt(nonce, plaintext, None)


def decrypt(ciphertext: bytes, private_key: X25519PrivateKey, info: bytes) -> bytes:
    enc = ciphertext[:_KEY_BYTES]
    dh = private_key.exchange(X25519PublicKey.from_public_bytes(enc))
    cipher, nonce = _context(dh, enc + _raw(private_key.public_key()), info)
    return cipher.decrypt(nonce, ciphertext[_KEY_BYTES:], None)


def _context(dh: bytes, kem_context: bytes, info: bytes) -> tuple[ChaCha20Poly1305, bytes]:
    eae_prk = _extract(_KEM, b"", b"eae_prk", dh)
    shared_secret = _expand(_KEM, eae_prk, b"shared_secret", kem_context, _KEY_BYTES)
    psk_id_hash = _extract(_SUITE, b"", b"psk_id_hash", b"")
    schedule = _BASE_MODE + psk_id_hash + _extract(_SUITE, b"", b"info_hash", info)
    secret = _extract(_SUITE, shared_secret, b"secret", b"")
    key = _expand(_SUITE, secret, b"key", schedule, _KEY_BYTES)
    return ChaCha20Poly1305(key), _expand(_SUITE, secret, b"base_nonce", schedule, _NONCE_BYTES)


def _extract(suite: bytes, salt: bytes, label: bytes, material: bytes) -> bytes:
    return hmac.digest(salt, _VERSION + suite + label + material, "sha256")


def _expand(suite: bytes, key: bytes, label: bytes, info: bytes, length: int) -> bytes:
    labelled = length.to_bytes(2, "big") + _VERSION + suite + label + info
    return HKDFExpand(SHA256(), length, labelled).derive(key)


def _raw(key: X25519PublicKey) -> bytes:
    return key.public_bytes(Encoding.Raw, PublicFormat.Raw)
