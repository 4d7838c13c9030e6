"""Brings the hub's copy of a database up to date.

The database is the queue and the hub's receipt is the place in it, so the probe has nothing to
remember: after any fault it asks the hub again. One report is in flight at a time.
"""

import secrets
import shutil
import sqlite3
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.log_scrubbing import reason
from passerby_agent.scanning.clocks import boot_id, monotonic_s
from passerby_agent.store.data_folder import format_of, read_only
from passerby_agent.store.schema import SEALED
from passerby_agent.store.standby import read_standby
from passerby_agent.uplink.broker import Broker, UplinkError
from passerby_agent.uplink.link import Link
from passerby_agent.uplink.messages import BadMessageError, Channel, ProbeReport, Receipt
from passerby_agent.uplink.progress import Queue
from passerby_agent.uplink.rows import batch_after, last_scan

_STEP_S = 0.25
_FIRST_PATIENCE_S, _LONGEST_PATIENCE_S = 2.0, 10.0
_STRAGGLER_S = 0.5  # How long a second hub may take over a roll call, after the first.


class Sender:
    def __init__(self, broker: Broker, key: EventKey) -> None:
        self._channel, self._fingerprint = Channel(key), key.fingerprint
        self._session, self._number, self._hub_run = secrets.token_hex(8), 0, ""
        self._receipt: Receipt | None = None
        self._problem: str | None = None
        self._is_overdue = False
        self._answers: dict[str, Receipt] = {}  # To the last report, by the hub's run.
        self.link = Link(broker, self._channel.receipts(self._session), self._receive)

    @property
    def problem(self) -> str | None:
        return self.link.problem or self._problem

    @property
    def has_hub(self) -> bool:
        return not (self.link.problem or self._is_overdue)

    def has_news(self, queue: Queue) -> bool:
        with self._reading(queue) as db:
            return not queue.is_sent or last_scan(db)[0] != queue.stored

    def exchange(self, queue: Queue, running: bool, give_up: Callable[[], bool]) -> bool:
        """Send one report and wait for its receipt. False if `give_up` said so first."""
        first, patience_s, deadline_s = self._number + 1, _FIRST_PATIENCE_S, 0.0
        while not (self._receipt and self._receipt.number >= first):
            if give_up():
                return False
            if not self.link.connected:
                deadline_s = 0.0
            elif time.monotonic() >= deadline_s:
                if deadline_s:
                    self._is_overdue = True
                    self._problem = (
                        f"no hub with event key {self._fingerprint} answers on {self.link.broker}"
                    )
                    patience_s = min(2 * patience_s, _LONGEST_PATIENCE_S)
                # A repeat only asks, or scans would pile up on a link that is merely slow.
                self._publish(queue, running, with_scans=self._number < first)
                deadline_s = time.monotonic() + patience_s
            self.link.pump(_STEP_S)
        receipt, self._is_overdue = self._receipt, False
        self._accept(queue, receipt)
        resume_s = time.monotonic() + _FIRST_PATIENCE_S
        while receipt.problem and time.monotonic() < resume_s and not give_up():
            self.link.pump(_STEP_S)
        return True

    def _publish(self, queue: Queue, running: bool, *, with_scans: bool) -> None:
        content: dict[str, Any] = {}
        with self._reading(queue) as db:
            name, role = db.execute("SELECT name, role FROM probe").fetchone()
            queue.last = last_scan(db)[0]
            if with_scans and queue.stored is not None:
                if queue.stored < queue.last:
                    content = batch_after(db, queue.stored)
                if len(own := _own_devices(db)) > queue.own_devices_stored:
                    content["own_devices"] = own
            free_bytes = shutil.disk_usage(queue.database.parent).free
        self._number += 1
        report = ProbeReport(
            session=self._session,
            number=self._number,
            hub_run=self._hub_run,
            database_id=queue.database_id,
            copy=queue.copy,
            name=name,
            role=role,
            running=running,
            boot_id=boot_id(),
            monotonic_s=monotonic_s(),
            free_bytes=free_bytes,
            last=queue.last,
            standby=(read_standby(queue.database).why or "") if running else "",
            **content,
        )
        self._send(report)

    def _send(self, report: ProbeReport) -> None:
        self.link.publish(self._channel.reports, self._channel.seal(self._channel.reports, report))

    def _receive(self, topic: str, payload: bytes) -> None:
        if topic == self._channel.receipts(self._session):
            with suppress(BadMessageError):
                receipt = self._channel.open(topic, payload, Receipt)
                if receipt.number == self._number:
                    self._answers[receipt.hub_run] = receipt
                if self._receipt is None or receipt.number > self._receipt.number:
                    self._receipt = receipt

    def _accept(self, queue: Queue, receipt: Receipt) -> None:
        was_heeded, self._hub_run = self._hub_run == receipt.hub_run, receipt.hub_run
        self._problem = f"the hub {receipt.problem}" if receipt.problem else None
        queue.is_sent = False
        if not was_heeded:  # A hub that has just started says only which run it is.
            queue.stored = None
        if receipt.problem or not was_heeded:
            return
        with self._reading(queue) as db:
            if last_scan(db, receipt.stored) != (receipt.stored, receipt.mark):
                # The hub's copy went on with the scans of this card's clone.
                queue.copy, queue.stored = queue.copy + 1, None
                return
            queue.stored, queue.own_devices_stored = receipt.stored, receipt.own_devices
            has_all = queue.stored == queue.last and len(_own_devices(db)) <= receipt.own_devices
            queue.is_sent = has_all

    @contextmanager
    def _reading(self, queue: Queue) -> Iterator[sqlite3.Connection]:
        """Opened afresh each time, because the agent may have put a new file in its place."""
        path = queue.database
        try:
            path.stat()
            with read_only(path) as db:
                db.execute("BEGIN")
                if format_of(db) is None:
                    raise UplinkError(f"{path} is not a probe database")
                query = "SELECT database_id, key_fingerprint FROM probe"
                database_id, fingerprint = db.execute(query).fetchone()
                if fingerprint != self._fingerprint:
                    raise UplinkError(
                        f"{path} was made under event key {fingerprint}, not {self._fingerprint}"
                    )
                if database_id != queue.database_id:
                    queue.database_id, queue.copy = database_id, 0
                    queue.stored, queue.is_sent = None, False
                yield db
        except FileNotFoundError as error:
            raise UplinkError(f"there is no {path} yet: has the agent run?") from error
        except (sqlite3.Error, OSError, struct.error, ValueError, TypeError) as error:
            raise UplinkError(f"cannot read {path}: {reason(error)}") from error

    def hubs(self, give_up: Callable[[], bool]) -> list[str]:
        """Where each hub with this key is running. Asking changes nothing there."""
        while not self.link.connected:
            if give_up():
                return []
            self.link.pump(_STEP_S)
        self._number, self._answers = self._number + 1, {}
        self._send(ProbeReport(session=self._session, number=self._number, roll_call=True))
        while not (self._answers or give_up()):
            self.link.pump(_STEP_S)
        until_s = time.monotonic() + _STRAGGLER_S
        while len(self._answers) == 1 and time.monotonic() < until_s:
            self.link.pump(_STEP_S)
        return sorted(answer.whereabouts for answer in self._answers.values())


def _own_devices(db: sqlite3.Connection) -> list[int]:
    if format_of(db) is SEALED:  # They are in its boxes.
        return []
    return [pseudonym for (pseudonym,) in db.execute("SELECT pseudonym FROM own_devices")]
