"""The event key and its probes' half, and the pseudonyms that both make of addresses."""

import errno
import hashlib
import os
import re
import secrets
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Self

from passerby_agent.privacy.addresses import Radio

KEY_BYTES = 32
_LARGEST_KEY_FILE_BYTES = 1024
_CHECK_BYTES = 4
_WHOLE, _HALF = "passerby-event-key", "passerby-probe-key"
_HEADINGS = {
    _WHOLE: "# The key of one event. Keep it on the organiser's laptop, and off every probe.\n"
    "# Nothing else opens the probes' scans, so losing this file loses the day.\n",
    _HALF: "# The probes' half of an event key. It seals scans, and cannot open them.\n",
}


class KeyFileError(Exception):
    """The event key cannot be read, written or used."""


@dataclass(frozen=True)
class EventKey:
    """The organiser's key, the half of it that probes hold, or the bare secret of version 0.1.0.

    A pseudonym is 64 bits of keyed BLAKE2b. The radio is hashed in, so that a device's radios
    cannot be linked to each other. Stored data depends on these recipes: they never change.
    """

    secret: bytes = field(repr=False)  # All probes of one event share it.
    public: bytes | None = field(default=None, repr=False)  # X25519. Scans are sealed to it.
    seed: bytes | None = field(default=None, repr=False)  # The organiser's. All else comes of it.

    @classmethod
    def generate(cls) -> Self:
        """A bare secret, which makes pseudonyms and seals nothing."""
        return cls(secrets.token_bytes(KEY_BYTES))

    @classmethod
    def for_event(cls) -> Self:
        from passerby_agent.privacy.sealing import public_half

        seed = secrets.token_bytes(KEY_BYTES)
        return cls(_derived(seed, b"pseudonyms"), public_half(_derived(seed, b"opening")), seed)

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
        label, _, digits = re.sub(r"#.*|\s", "", as_text(raw) or "").lower().rpartition(":")
        try:
            values = bytes.fromhex(digits)
        except ValueError:
            values = b""
        if not label and len(values) == KEY_BYTES:
            return cls(values)
        if label not in _HEADINGS:
            raise KeyFileError(f"{path} is not an event key as `passerby-agent keygen` writes it")
        first, public = values[:KEY_BYTES], values[KEY_BYTES : 2 * KEY_BYTES]
        # With one wrong digit, a probe would seal its whole day to a key that nobody has.
        if values != _with_check(label, first + public):
            raise KeyFileError(f"the event key {path} is damaged or cut short. Copy it again")
        if label == _HALF:
            return cls(first, public)
        return cls(_derived(first, b"pseudonyms"), public, first)

    def text(self) -> str:
        if self.public is None:
            return self.secret.hex() + "\n"
        label = _WHOLE if self.seed else _HALF
        values = _with_check(label, (self.seed or self.secret) + self.public)
        return f"{_HEADINGS[label]}{label}:{values.hex()}\n"

    def write(self, path: Path) -> None:
        """Write the key for its owner alone, never over another file."""
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            with os.fdopen(descriptor, "w") as file:
                file.write(self.text())
                file.flush()
                os.fsync(descriptor)
        except FileExistsError as error:
            raise KeyFileError(
                f"{path} already exists, and is not replaced, since scans may depend on it. Go on "
                "using it if it is this event's key, or choose another name with --out"
            ) from error
        except OSError as error:
            raise KeyFileError(f"cannot write the event key {path}: {error.strerror}") from error

    @property
    def opens(self) -> bool:
        return self.seed is not None

    @property
    def seals(self) -> bool:
        """Whether a probe with this key seals its scans. Beside the whole key it would be idle."""
        return self.public is not None and not self.opens

    @property
    def private(self) -> bytes | None:
        return self.seed and _derived(self.seed, b"opening")

    def for_probe(self) -> Self:
        if self.public is None:
            raise KeyFileError(
                f"event key {self.fingerprint} is from an earlier release and cannot seal a card. "
                "Make a new one with `passerby-agent keygen`, and keep this one for its own scans"
            )
        return replace(self, seed=None)

    @property
    def fingerprint(self) -> str:
        """Tells keys apart without revealing them. Both halves have the same."""
        return hashlib.blake2b(key=self.secret, person=b"fingerprint", digest_size=8).hexdigest()

    def pseudonym(self, radio: Radio, address: bytes) -> int:
        digest = hashlib.blake2b(address, key=self.secret, person=radio.encode(), digest_size=8)
        return int.from_bytes(digest.digest(), "big", signed=True)


def read_for_scanning(path: Path) -> EventKey:
    """Any kind. If it seals and the library is missing, that shows before the first scan."""
    key = EventKey.read(path)
    if key.seals:
        import_module("passerby_agent.privacy.sealing")
    return key


def read_opening_key(path: Path) -> EventKey:
    """The organiser's key, and no other kind."""
    key = EventKey.read(path)
    key.for_probe()
    if not key.opens:
        raise KeyFileError(
            f"{path} is the probes' half of the event key, which opens nothing. "
            "Give the file that `passerby-agent keygen` wrote"
        )
    return key


def _derived(seed: bytes, purpose: bytes) -> bytes:
    return hashlib.blake2b(key=seed, person=purpose, digest_size=KEY_BYTES).digest()


def _with_check(label: str, values: bytes) -> bytes:
    return values + hashlib.blake2b(label.encode() + values, digest_size=_CHECK_BYTES).digest()
