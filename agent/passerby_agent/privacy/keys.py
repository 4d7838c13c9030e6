"""The event key, and the pseudonyms that it makes of addresses."""

import errno
import hashlib
import os
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from passerby_agent.privacy.addresses import Radio

KEY_BYTES = 32
_LARGEST_KEY_FILE_BYTES = 1024


class KeyFileError(Exception):
    """The event key cannot be read or written."""


@dataclass(frozen=True)
class EventKey:
    """The secret that all probes of one event share.

    A pseudonym is 64 bits of keyed BLAKE2b. The radio is hashed in, so that a device's radios
    cannot be linked to each other. Stored data depends on this recipe: it never changes.
    """

    secret: bytes = field(repr=False)

    @classmethod
    def generate(cls) -> Self:
        return cls(secrets.token_bytes(KEY_BYTES))

    @classmethod
    def read(cls, path: Path) -> Self:
        from passerby_agent.config.toml_files import as_text

        try:
            with path.open("rb") as file:
                raw = file.read(_LARGEST_KEY_FILE_BYTES)
        except OSError as error:
            remedy = ". `passerby-agent keygen` makes one" if error.errno == errno.ENOENT else ""
            message = f"cannot read the event key {path}: {error.strerror}{remedy}"
            raise KeyFileError(message) from error
        try:
            secret = bytes.fromhex(as_text(raw) or "")
        except ValueError:
            secret = b""
        if len(secret) != KEY_BYTES:
            raise KeyFileError(
                f"{path} is not an event key: expected {2 * KEY_BYTES} hexadecimal digits, "
                "as `passerby-agent keygen` writes them"
            )
        return cls(secret)

    def write(self, path: Path) -> None:
        """Write the key for its owner alone, never over another file."""
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            with os.fdopen(descriptor, "w") as file:
                file.write(self.secret.hex() + "\n")
                file.flush()
                os.fsync(descriptor)
        except OSError as error:
            raise KeyFileError(f"cannot write the event key {path}: {error.strerror}") from error

    @property
    def fingerprint(self) -> str:
        """Tells keys apart without revealing them."""
        return hashlib.blake2b(key=self.secret, person=b"fingerprint", digest_size=8).hexdigest()

    def pseudonym(self, radio: Radio, address: bytes) -> int:
        digest = hashlib.blake2b(address, key=self.secret, person=radio.encode(), digest_size=8)
        return int.from_bytes(digest.digest(), "big", signed=True)
