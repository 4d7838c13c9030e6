"""How each probe is, from the last scans in its database and from its last report."""

import sqlite3
import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from passerby.inputs.parsing.sqlite.probe_rows import ScanRow
from passerby.live.databases import Owner, databases_in, owner_of, reading, stamp
from passerby.live.probes.faults import FIXED, FaultToMend, Trouble
from passerby.live.probes.inbox import REFUSED, Contact
from passerby.results import utc
from passerby_agent.store.records import OFF_SITE
from passerby_agent.store.schema import PLAIN, SEALED
from passerby_agent.store.status import LOW_SPACE_BYTES
from passerby_agent.uplink.rows import last_scan

_OVERDUE_PERIODS, _GRACE_S = 2, 45.0  # As in `passerby-agent status`.
_NO_FIX_S = 240.0  # GPS often drops out for a scan or two.
_DEAF_S = 600.0
_WRONG_CLOCK_S = 60.0
_YEAR_S = 365 * 86_400.0
_FEW_BEHIND = 3


class State(StrEnum):
    """In the order in which they need attention."""

    SILENT = "silent"
    STOPPED = "stopped"
    FAULTY = "faulty"
    CATCHING_UP = "catching-up"
    OK = "ok"


_GONE = (State.SILENT, State.STOPPED)


@dataclass(frozen=True)
class RadioHealth:
    radio: str
    age_s: float
    heard: int | None  # None if the scan failed.


@dataclass(frozen=True)
class LastFix:
    lat: float
    lon: float
    accuracy_m: float | None
    age_s: float


@dataclass(frozen=True)
class Health:
    name: str
    role: str
    state: State
    last_scan: datetime | None
    age_s: float | None
    scans: int
    behind: int | None  # Scans that it has and the hub lacks.
    fix: LastFix | None  # Its last one.
    radios: tuple[RadioHealth, ...]
    faults: tuple[str, ...]  # The first of a silent or stopped probe says that it is.
    remedies: tuple[str, ...]  # For each fault.
    current: bool  # Its scans keep arriving, so its fix and its radios are as they are now.
    unauthenticated: bool = False  # Anyone on the broker could have sent its counts.


@dataclass
class _Followed:
    """What is worth remembering of a database. Only its new scans are ever read."""

    owner: Owner
    last: tuple[int, str] = (0, "")
    scans: int = 0
    grew_s: float | None = None
    # The rest are of its last boot.
    first: ScanRow | None = None
    latest: dict[str, ScanRow] = field(default_factory=dict)  # By radio.
    heard_s: dict[str, float] = field(default_factory=dict)  # When each last heard anything.
    placed: ScanRow | None = None  # In a sealed file, it shows only that there was a fix.
    gps_offset_s: float | None = None

    def add(self, scan: ScanRow) -> None:
        if self.first is None or scan.boot_id != self.first.boot_id:
            self.first, self.latest, self.heard_s = scan, {}, {}
            self.placed = self.gps_offset_s = None
        self.scans += 1
        self.latest[scan.radio] = scan
        if scan.heard or scan.radio not in self.heard_s:
            self.heard_s[scan.radio] = scan.monotonic_s
        if scan.fix_age_s is not None or None not in (scan.lat, scan.lon):
            self.placed = scan
        if scan.gps_s is not None:
            self.gps_offset_s = scan.gps_s - scan.monotonic_s


class Watch:
    """Follows the probe databases in a folder, whoever writes them."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._stamps: dict[Path, tuple[int, ...]] = {}
        self._followed: dict[Path, _Followed] = {}

    def refresh(self, now_s: float) -> None:
        with self._lock:
            stamps = {path: stamp(path) for path in databases_in(self._folder)}
            self._followed = {path: each for path, each in self._followed.items() if path in stamps}
            for path in [path for path in stamps if stamps[path] != self._stamps.get(path)]:
                try:
                    self._read(path, now_s)
                except (sqlite3.Error, UnicodeDecodeError):
                    del stamps[path]  # It may be half copied. The count warns if it stays so.
            self._stamps = stamps

    def _read(self, path: Path, now_s: float) -> None:
        with reading(path) as db:
            db.execute("BEGIN")
            if (owner := owner_of(db, (PLAIN, SEALED))) is None:
                return
            known = self._followed.get(path)
            if not (known and known.owner == owner and last_scan(db, known.last[0]) == known.last):
                known = _Followed(owner)
            query = f"SELECT {', '.join(ScanRow._fields)} FROM scans WHERE id > ? ORDER BY id"
            new, last = db.execute(query, known.last[:1]).fetchall(), last_scan(db)
        for scan in filter(ScanRow.is_sound, map(ScanRow._make, new)):
            known.add(scan)
        known.grew_s = now_s if new and known.last[0] else known.grew_s
        known.last, self._followed[path] = last, known

    def has_probe(self, name: str) -> bool:
        """It takes no lock, so that a flood of questions cannot hold up the probes."""
        return any(each.owner.name == name for each in list(self._followed.values()))

    def health(
        self, now_s: float, contacts: Mapping[Path, Contact], *, fixed: bool = False
    ) -> list[Health]:
        """A row for each probe, with those that need attention first. `fixed`: none is carried."""
        with self._lock:
            every = [
                (_health(each, contacts.get(path), now_s, fixed), each.last[1], path in contacts)
                for path, each in self._followed.items()
            ]
        # A probe may have several files: ones that it set aside, or an earlier copy.
        every.sort(key=lambda row: (row[0].state in _GONE, not row[2], row[0].age_s or 0))
        shown: dict[tuple[str, str], Health] = {}
        names: Counter[str] = Counter()
        for health, mark, in_contact in every:
            is_twin = in_contact and health.state not in _GONE
            if not names[health.name] or (is_twin and (health.name, mark) not in shown):
                names[health.name] += 1
                shown[health.name, mark] = _as_namesake(health, names[health.name])
        return sorted(shown.values(), key=by_need)


def by_need(health: Health) -> tuple[int, bool, str]:
    """Other agents cover for a lost one, but nothing covers for a gate."""
    return list(State).index(health.state), health.role != "gate", health.name


def _as_namesake(health: Health, number: int) -> Health:
    if number == 1:
        return health
    fault = Trouble.NAMESAKE.of(health.role)
    return replace(
        health,
        name=f"{health.name} ({number})",
        state=State.FAULTY,
        faults=(*health.faults, fault.what),
        remedies=(*health.remedies, fault.remedy),
    )


def _health(known: _Followed, contact: Contact | None, now_s: float, fixed: bool) -> Health:
    name, own_role = known.owner.name, known.owner.role
    role = FIXED if fixed and own_role != "gate" else own_role
    behind = max(contact.last - known.last[0], 0) if contact else None
    scan = max(known.latest.values(), key=_ended_s, default=None)
    offset_s, clock_faults = _clock(known, scan, contact, now_s) if scan else (0.0, [])

    def age_s(of: ScanRow) -> float:
        return round(max(now_s - offset_s - _ended_s(of), 0.0), 1)

    faults = [*_scan_faults(known, scan, role), *clock_faults] if scan else []
    if contact and contact.free_bytes < LOW_SPACE_BYTES:
        faults.append(Trouble.DISK_FULL.of(role))
    if contact and contact.problem:
        trouble = Trouble.REFUSED if contact.problem.startswith(REFUSED) else Trouble.NOT_STORED
        faults.insert(0, trouble.of(role, problem=contact.problem))
    is_recent = scan is not None and age_s(scan) <= patience_s(scan.period_s)
    in_touch = contact is not None and now_s - contact.time_s <= _GRACE_S
    if contact and not contact.running:
        trouble = Trouble.SHUT_DOWN_UNSENT if behind and not in_touch else Trouble.SHUT_DOWN
        state, faults = State.STOPPED, [trouble.of(role)]
    elif contact and not in_touch:
        state = State.SILENT
        faults.insert(0, Trouble.UNREACHABLE.of(role))
    elif contact and contact.problem:  # Its scans look old only because the hub lacks the new ones.
        state = State.FAULTY
    elif contact and (behind or 0) > _FEW_BEHIND:
        state, faults = State.CATCHING_UP, []
    elif contact and contact.standby:
        trouble = Trouble.OFF_SITE if contact.standby == OFF_SITE else Trouble.OUT_OF_HOURS
        state, faults = State.STOPPED, [trouble.of(role)]
    elif scan is None and in_touch:
        state, faults = State.FAULTY, [*faults, Trouble.NO_SCAN_YET.of(role)]
    elif not is_recent:
        state = State.SILENT
        faults.insert(0, (Trouble.NOT_SCANNING if contact else Trouble.NO_RECENT_SCAN).of(role))
    else:
        state = State.FAULTY if faults else State.OK
    radios = tuple(
        RadioHealth(radio, age_s(last), None if last.error else last.heard)
        for radio, last in sorted(known.latest.items())
    )
    at, fix = known.placed, None
    if at and at.lat is not None and at.lon is not None:
        fix = LastFix(at.lat, at.lon, at.accuracy_m, age_s(at))
    when = utc(min(max(offset_s + _ended_s(scan), 0), 1e11)) if scan else None
    last_s = age_s(scan) if scan else None
    return Health(
        *(name, own_role, state, when, last_s, known.scans, behind, fix, radios),
        faults=tuple(fault.what for fault in faults),
        remedies=tuple(fault.remedy for fault in faults),
        current=is_recent and state not in _GONE,
    )


def _ended_s(scan: ScanRow) -> float:
    return scan.monotonic_s + scan.duration_s


def patience_s(period_s: float) -> float:
    return _OVERDUE_PERIODS * period_s + _GRACE_S


def _clock(
    known: _Followed, scan: ScanRow, contact: Contact | None, now_s: float
) -> tuple[float, list[FaultToMend]]:
    """What to add to the probe's monotonic clock to get the hub's, and whether its own is wrong."""
    wall_offset_s, gps_offset_s = scan.wall_s - scan.monotonic_s, known.gps_offset_s
    if gps_offset_s is not None and abs(gps_offset_s + scan.monotonic_s - now_s) > 10 * _YEAR_S:
        gps_offset_s = None  # It is out by 1,024 weeks.
    is_verified = known.gps_offset_s is not None or scan.wall_synced
    if contact and contact.boot_id == scan.boot_id:
        offset_s = contact.time_s - contact.monotonic_s
        if is_verified or abs(error_s := offset_s - wall_offset_s) < _WRONG_CLOCK_S:
            return offset_s, []
        return offset_s, [Trouble.WRONG_CLOCK.of(known.owner.role, error_s=error_s)]
    if gps_offset_s is not None:
        return gps_offset_s, []
    if not scan.wall_synced and known.grew_s is not None and contact is None:
        return known.grew_s - _ended_s(scan), []
    return wall_offset_s, []


def _scan_faults(known: _Followed, newest: ScanRow, role: str) -> Iterator[FaultToMend]:
    for radio, scan in sorted(known.latest.items()):
        if _ended_s(newest) - _ended_s(scan) > patience_s(scan.period_s):
            yield Trouble.RADIO_STOPPED.of(role, radio=radio)
        elif scan.error:
            trouble = Trouble.OVERLOADED if scan.dropped and scan.heard else Trouble.SCAN_FAILED
            yield trouble.of(role, radio=radio, error=scan.error)
        # Few devices answer a Classic inquiry today, so silence there is no fault.
        elif radio != "classic" and scan.monotonic_s - known.heard_s[radio] > _DEAF_S:
            yield Trouble.DEAF.of(role, radio=radio)
    if known.placed is None or newest.monotonic_s - known.placed.monotonic_s >= _NO_FIX_S:
        yield Trouble.NO_POSITION.of(role)
