"""What a probe has been doing, read from its database without disturbing it."""

import shutil
import sqlite3
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from passerby_agent.scanning.clocks import boot_id, monotonic_s
from passerby_agent.store.data_folder import DataFolderError, has_writer, reading
from passerby_agent.store.records import Fix
from passerby_agent.store.schema import PLAIN, SEALED
from passerby_agent.store.standby import StandbyNote, read_standby
from passerby_agent.uplink.progress import UplinkStatus, read_progress

LOW_SPACE_BYTES = 500 * 10**6
DEAD_AFTER_S = 600
# How long each radio has been failing since it was last alive, as an overloaded one is. The time
# is added up boot by boot, because the wall clock cannot be trusted.
_FAILING = """
SELECT radio, sum(span_s) FROM (
    SELECT radio, max(monotonic_s + duration_s) - min(monotonic_s) AS span_s
    FROM scans JOIN (
        SELECT radio, max(id * (error IS NULL OR (dropped AND heard))) AS alive_id
        FROM scans GROUP BY radio
    ) USING (radio)
    WHERE id > alive_id GROUP BY radio, boot_id
) GROUP BY radio
"""
_OVERDUE_PERIODS, _OVERDUE_MARGIN_S = 2, 45


@dataclass(frozen=True)
class RadioStatus:
    """A radio's last scan, and its totals."""

    radio: str
    time: str
    age_s: float | None  # Unknown if the scan is from another boot and no clock can be trusted.
    overdue: bool
    heard: int
    error: str | None
    scans: int
    failed: int
    dropped: int = 0
    failing_s: float = 0  # How long it has been running without one scan that works.


@dataclass(frozen=True)
class Status:
    name: str
    role: str
    key_fingerprint: str
    database: str
    running: bool
    free_bytes: int
    fix: Fix | None  # That of the last scan, unless it is sealed.
    radios: tuple[RadioStatus, ...]
    warnings: tuple[str, ...]
    uplink: UplinkStatus | None = None
    sealed: bool = False
    has_fix: bool = False
    standby: str | None = None  # Why it is storing nothing.


def read_status(database: Path) -> Status:
    with reading(database) as (db, kind):
        probe = db.execute("SELECT name, role, key_fingerprint FROM probe").fetchone()
        radios, last = _last_scans(db)
    if probe is None:
        raise DataFolderError(f"{database} is damaged: it does not say whose it is")
    running, free_bytes = has_writer(database.parent), shutil.disk_usage(database.parent).free
    standby = read_standby(database) if running else StandbyNote()
    if standby.held:
        with suppress(DataFolderError), reading(standby.held) as (db, _):
            held, last_held = _last_scans(db)
            radios, last = _with_held(radios, held), last_held if standby.why else last
    elif standby.why:  # Run by hand, it holds no scans to judge the radios by.
        radios = {name: replace(radio, overdue=False) for name, radio in radios.items()}
    has_fix = last is not None and last["fix_age_s"] is not None
    in_order = tuple(radios[name] for name in sorted(radios))
    warnings = _warnings(running, free_bytes, has_fix, in_order)
    if standby.why:
        warnings = (f"Nothing is being stored, because the probe is {standby.why}.", *warnings)
    if (uplink := read_progress(database)) and uplink.problem and running:
        warnings += (f"Scans are kept but not sent: {uplink.problem}.",)
    if kind is SEALED:
        warnings += tuple(
            f"{path} is not sealed. Collect it if it is needed, and erase it."
            for path in sorted(database.parent.glob("*.db"))
            if _is_plain(path)
        )
    name, role, fingerprint = probe
    return Status(
        name=name,
        role=role,
        key_fingerprint=fingerprint,
        database=str(database),
        running=running,
        free_bytes=free_bytes,
        fix=_fix(last) if last else None,
        radios=in_order,
        warnings=warnings,
        uplink=uplink,
        sealed=kind is SEALED,
        has_fix=has_fix,
        standby=standby.why,
    )


def _last_scans(db: sqlite3.Connection) -> tuple[dict[str, RadioStatus], sqlite3.Row | None]:
    """Each radio's, and the last of all."""
    failing_s = dict(db.execute(_FAILING).fetchall())
    db.row_factory = sqlite3.Row
    # With max(), SQLite takes the other columns from the row that has the maximum.
    rows = db.execute(
        "SELECT *, max(id), count(*) AS scans, count(error) AS failed FROM scans GROUP BY radio"
    ).fetchall()
    radios = {row["radio"]: _radio_status(row, failing_s.get(row["radio"], 0)) for row in rows}
    return radios, max(rows, key=lambda row: row["id"], default=None)


def _with_held(
    stored: dict[str, RadioStatus], held: dict[str, RadioStatus]
) -> dict[str, RadioStatus]:
    """A radio's last scan may be one that was held back. Its totals are of those on the card."""
    radios = dict(stored)
    for name, radio in held.items():
        if (old := stored.get(name)) is None:
            radios[name] = replace(radio, scans=0, failed=0)
        elif old.age_s is None or old.age_s > (radio.age_s or 0):
            radios[name] = replace(radio, scans=old.scans, failed=old.failed)
    return radios


def _is_plain(database: Path) -> bool:
    with suppress(DataFolderError), reading(database) as (_, kind):
        return kind is PLAIN
    return False


def _radio_status(row: sqlite3.Row, failing_s: float) -> RadioStatus:
    age_s = None
    if row["boot_id"] == boot_id():
        age_s = monotonic_s() - row["monotonic_s"] - row["duration_s"]
    elif row["wall_synced"] and time.time() > row["wall_s"]:
        age_s = max(0, time.time() - row["wall_s"] - row["duration_s"])
    return RadioStatus(
        radio=row["radio"],
        time=f"{datetime.fromtimestamp(row['wall_s'], UTC):%Y-%m-%dT%H:%M:%SZ}",
        age_s=None if age_s is None else round(age_s, 1),
        overdue=age_s is None or age_s > _OVERDUE_PERIODS * row["period_s"] + _OVERDUE_MARGIN_S,
        heard=row["heard"],
        error=row["error"],
        scans=row["scans"],
        failed=row["failed"],
        dropped=row["dropped"],
        failing_s=round(failing_s, 1),
    )


def _fix(row: sqlite3.Row) -> Fix | None:
    if row["lat"] is None:
        return None
    return Fix(row["lat"], row["lon"], round(row["fix_age_s"], 1), row["accuracy_m"])


def _warnings(
    running: bool, free_bytes: int, has_fix: bool, radios: tuple[RadioStatus, ...]
) -> tuple[str, ...]:
    warnings = [] if running else ["The agent is not running."]
    for radio in radios:
        if running and radio.overdue:
            warnings.append(f"No recent {radio.radio} scan has been stored.")
        elif radio.failing_s >= DEAD_AFTER_S:
            minutes = f"{radio.failing_s // 60:.0f} minutes"
            warnings.append(f"The {radio.radio} radio has been dead for {minutes}: {radio.error}.")
        elif radio.error:
            warnings.append(f"The last {radio.radio} scan failed: {radio.error}.")
    if radios and not has_fix:
        warnings.append("The last scan has no position.")
    if free_bytes < LOW_SPACE_BYTES:
        warnings.append("The disk is nearly full.")
    return tuple(warnings)


def describe(status: Status) -> str:
    state = "running" if status.running else "stopped"
    lines = [f"{status.name} ({status.role}) is {state}. Event key {status.key_fingerprint}."]
    for radio in status.radios:
        heard = "FAILED" if radio.error else f"{radio.heard} heard"
        if radio.failing_s >= DEAD_AFTER_S:
            heard = "DEAD, last tried"
        recent = radio.age_s is not None and radio.age_s < 3600
        when = f"{radio.age_s:.0f} s ago" if recent else f"at {radio.time}"
        lines.append(f"{radio.radio:9}{heard} {when} ({radio.scans} scans, {radio.failed} failed)")
    if not status.radios:
        lines.append("No scan has finished yet.")
    unshown = "yes, and sealed" if status.has_fix else "none"
    lines.append(f"{'fix':9}{describe_fix(status.fix) if status.fix else unshown}")
    lines.append(f"{'scans':9}{'sealed' if status.sealed else 'not sealed'}")
    lines.append(f"{'disk':9}{status.free_bytes / 1e9:.2f} GB free for {status.database}")
    if status.uplink:
        lines.append(f"{'uplink':9}{status.uplink.describe(sum(r.scans for r in status.radios))}")
    return "\n".join(lines)


def describe_fix(fix: Fix) -> str:
    within = f", within {fix.accuracy_m:.0f} m" if fix.accuracy_m else ""
    return f"{fix.lat:.5f}, {fix.lon:.5f}{within}"
