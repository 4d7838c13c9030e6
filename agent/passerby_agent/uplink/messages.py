"""What a probe and the hub say to each other, sealed so that the broker can neither read nor forge.

A message is a version byte, a random nonce, and ChaCha20-Poly1305 over its content, with the topic
as associated data. The content is a line of JSON, then the sightings as packed integers.

Every card holds that cipher's key. So a report's content is first sealed to the event's public key,
and a lost card opens no report, not even one of its own. It can still write as any probe, or as the
hub. Receipts use the cipher too, so the broker cannot pretend that scans were stored.

No topic holds a probe's name. The broker can delay or withhold a message, and a report's size shows
roughly how many addresses were heard, at 12 bytes each.
"""

import json
import math
import os
import re
from dataclasses import dataclass, field, fields
from enum import StrEnum
from types import GenericAlias
from typing import Any, TypeVar

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.sealing import BrokenSealError, Purpose, seal, unseal

LARGEST_MESSAGE_BYTES = 2**20
EVERY_EVENTS_REPORTS = "passerby/+/scans"
_VERSION = b"\x01"
_NONCE_BYTES, _TAG_BYTES = 12, 16


class Fault(StrEnum):
    FORGED = "forged"
    REPLAYED = "replayed"
    STALE = "stale"  # Meant for an earlier run of the hub.
    OTHER_KEY = "other_key"
    MALFORMED = "malformed"
    TOO_LARGE = "too_large"


class BadMessageError(Exception):
    def __init__(self, fault: Fault) -> None:
        super().__init__(fault)
        self.fault = fault


@dataclass(frozen=True, kw_only=True)
class ProbeReport:
    """From a probe: how it is, and perhaps the scans that follow the one numbered `after`."""

    session: str  # Random for each run of the sender.
    number: int  # Rises with each report of a session.
    hub_run: str = ""  # From the last receipt, so that a later run of the hub takes no replay.
    roll_call: bool = False  # It only asks which hubs are running, and every one answers.
    database_id: str = ""
    copy: int = 0  # Cloned cards share a `database_id`, and each gets its own copy at the hub.
    name: str = ""
    role: str = ""
    running: bool = False
    boot_id: str = ""
    monotonic_s: float = 0.0
    free_bytes: int = 0
    last: int = 0  # The id of the last scan that the probe has.
    standby: str = ""  # Why it is storing nothing.
    after: int = 0
    own_devices: list[int] = field(default_factory=list)
    scan_columns: list[str] = field(default_factory=list)
    scans: list[list[Any]] = field(default_factory=list)
    sighting_columns: list[str] = field(default_factory=list)
    sighting_counts: list[int] = field(default_factory=list)  # For each scan.
    box_bytes: list[int] = field(default_factory=list)  # For each scan, if `packed` is their boxes.
    packed: bytes = b""


@dataclass(frozen=True, kw_only=True)
class Receipt:
    """From the hub: what it has safely stored."""

    number: int  # The report's.
    hub_run: str
    stored: int = 0  # The id of its last scan, up to the report's `last`.
    mark: str = ""  # Tells that scan from another database's with the same id.
    own_devices: int = 0
    problem: str = ""  # Why it could not store the report's scans, or will not vouch for them.
    # In answer to a roll call.
    hub_place: str = ""  # Its folder and machine.
    hub_started_s: float = 0.0

    @property
    def whereabouts(self) -> str:
        place = "".join(filter(str.isprintable, self.hub_place))
        return f"in {place}" if place else "from an older release"


_Message = TypeVar("_Message", ProbeReport, Receipt)


class Channel:
    """The topics and the cipher of one event."""

    def __init__(self, key: EventKey) -> None:
        material = HKDF(SHA256(), 40, salt=None, info=b"passerby uplink 1").derive(key.secret)
        self._key, self._cipher = key, ChaCha20Poly1305(material[:32])
        self._root = f"passerby/{material[32:].hex()}"
        self.reports = f"{self._root}/scans"

    def receipts(self, session: str) -> str:
        return f"{self._root}/receipts/{session}"

    def seal(self, topic: str, message: ProbeReport | Receipt) -> bytes:
        values = dict(vars(message))
        packed = values.pop("packed", b"")
        content = json.dumps(values, separators=(",", ":")).encode() + b"\n" + packed
        if self._key.public and isinstance(message, ProbeReport):
            content = seal(self._key, Purpose.REPORT, content)
        return self.encrypt(topic, content)

    def encrypt(self, topic: str, content: bytes) -> bytes:
        nonce = os.urandom(_NONCE_BYTES)
        return _VERSION + nonce + self._cipher.encrypt(nonce, content, _VERSION + topic.encode())

    def open(self, topic: str, sealed: bytes, kind: type[_Message]) -> _Message:
        if len(sealed) > LARGEST_MESSAGE_BYTES:
            raise BadMessageError(Fault.TOO_LARGE)
        if sealed[:1] != _VERSION or len(sealed) < 1 + _NONCE_BYTES + _TAG_BYTES:
            raise BadMessageError(Fault.MALFORMED)
        if not topic.startswith(f"{self._root}/"):
            raise BadMessageError(Fault.OTHER_KEY)
        nonce, body = sealed[1 : 1 + _NONCE_BYTES], sealed[1 + _NONCE_BYTES :]
        try:
            content = self._cipher.decrypt(nonce, body, _VERSION + topic.encode())
            if self._key.public and kind is ProbeReport:
                content = unseal(self._key, Purpose.REPORT, content)
        except (InvalidTag, BrokenSealError):
            raise BadMessageError(Fault.FORGED) from None
        try:
            return _parse(content, kind)
        except (ValueError, TypeError, RecursionError):
            raise BadMessageError(Fault.MALFORMED) from None


def _parse(content: bytes, kind: type[_Message]) -> _Message:
    """Keys that a later release adds are passed over."""
    line, _, packed = content.partition(b"\n")
    values = {**json.loads(line, parse_float=_finite, parse_constant=_finite), "packed": packed}
    known = [each for each in fields(kind) if each.name in values]
    if not all(_fits(values[each.name], each.type) for each in known):
        raise ValueError("a value has the wrong type")
    message = kind(**{each.name: values[each.name] for each in known})
    if isinstance(message, ProbeReport) and not re.fullmatch("[0-9a-f]{16}", message.session):
        raise ValueError("the session cannot be part of a topic")
    return message


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError("a number is not finite")
    return number


def _fits(value: Any, kind: Any) -> bool:
    if isinstance(kind, GenericAlias):
        return type(value) is list and all(_fits(item, kind.__args__[0]) for item in value)
    if type(value) is int and not -(2**63) <= value < 2**63:
        return False
    return kind is Any or type(value) is kind
