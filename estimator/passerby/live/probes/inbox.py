"""Opens each message from the broker, stores what is sound, and counts what is not."""

import secrets
import sqlite3
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from passerby.live.probes.archive import Archive
from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.log_scrubbing import reason
from passerby_agent.uplink.messages import BadMessageError, Channel, Fault, ProbeReport, Receipt


@dataclass(frozen=True)
class Contact:
    """A probe's last report, without its scans."""

    time_s: float  # On the hub's clock.
    boot_id: str
    monotonic_s: float
    running: bool
    free_bytes: int
    last: int
    problem: str


class Inbox:
    def __init__(self, folder: Path, key: EventKey, reply: Callable[[str, bytes], None]) -> None:
        self._channel, self._reply = Channel(key), reply
        self._run = secrets.token_hex(8)
        self._numbers: dict[str, int] = {}  # By session. Only a holder of the key can add one.
        self.archive = Archive(folder, key.fingerprint)
        self.contacts: dict[Path, Contact] = {}
        self.accepted = 0
        self.dropped = dict.fromkeys(Fault, 0)
        self.problem: str | None = None  # Why the last scans could not be stored.

    def problems(self) -> list[str]:
        return [self.problem] if self.problem else []

    def receive(self, topic: str, payload: bytes) -> None:
        try:
            report = self._channel.open(topic, payload, ProbeReport)
            if report.number <= self._numbers.get(report.session, 0):
                raise BadMessageError(Fault.REPLAYED)
        except BadMessageError as error:
            self.dropped[error.fault] += 1
            return
        self._numbers[report.session] = report.number
        receipt = Receipt(number=report.number, hub_run=self._run)
        if report.hub_run == self._run:
            receipt = self._store(report, receipt)
        elif report.hub_run:
            self.dropped[Fault.STALE] += 1
        topic = self._channel.receipts(report.session)
        self._reply(topic, self._channel.seal(topic, receipt))

    def _store(self, report: ProbeReport, receipt: Receipt) -> Receipt:
        try:
            stored, mark, own_devices = self.archive.add(report)
        except ValueError as error:
            self.dropped[Fault.MALFORMED] += 1
            receipt = replace(receipt, problem=f"refused them: {reason(error)}")
        except (sqlite3.Error, OSError) as error:
            self.problem = f"The hub cannot store scans: {reason(error)}. The probes keep them."
            receipt = replace(receipt, problem=f"cannot store them: {reason(error)}")
        else:
            self.accepted += 1
            self.problem = None if report.scans else self.problem
            receipt = replace(receipt, stored=stored, mark=mark, own_devices=own_devices)
        if (path := self.archive.path_of(report)) in self.archive:
            self.contacts[path] = Contact(
                time.time(),
                report.boot_id,
                report.monotonic_s,
                report.running,
                report.free_bytes,
                report.last,
                receipt.problem,
            )
        return receipt
