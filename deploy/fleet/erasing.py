"""Erases a probe for `passerby fleet erase`, unless it has scans that the laptop lacks."""

import hashlib
import sqlite3
import tarfile
import tempfile
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import snapshot
from installed import DATA, NETWORKS, ROOT, SETTINGS, run, start_enabled_service

_UNITS = ("setup", "agent", "gate", "light")


def erase(request: dict[str, Any]) -> dict[str, Any]:
    """The request has the scans that the laptop holds of each database, and its files' names."""
    # Looking first spares a probe that is still at work a pause in its scans.
    if lacking := _lacking(request):
        return {"lacking": lacking}
    try:
        _tell_units("stop", _UNITS[:3])
        lacking = _lacking(request)
    except BaseException:
        start_enabled_service()
        raise
    if lacking:
        start_enabled_service()
        return {"lacking": lacking}
    _tell_units("disable", _UNITS)
    _shred([*DATA.rglob("*"), *SETTINGS.rglob("*"), *NETWORKS.glob("passerby-*.nmconnection")])
    # The log has the event's outline, and when the probe was on.
    run("journalctl", "--rotate", may_fail=True)
    _shred((ROOT / "var/log/journal").glob("*/*@*"))
    run("sync")
    run("fstrim", ROOT, may_fail=True)  # Not every card can.
    _tell_units("stop", _UNITS[3:])
    return {"lacking": {}}


def _tell_units(action: str, names: Iterable[str]) -> None:
    units = [f"passerby-{name}.service" for name in names]
    if there := [unit for unit in units if (ROOT / "etc/systemd/system" / unit).exists()]:
        run("systemctl", action, *there)


def _lacking(request: dict[str, Any]) -> dict[str, int | None]:
    """The scans of each database that are not collected. None where damage hides their number."""
    lacking: dict[str, int | None] = {}
    if request["force"] or not DATA.is_dir():
        return lacking
    for database in snapshot.databases(DATA):
        if (content := _content(database)) is None:
            digest = _digest(database)
            if not any(f"-{digest}-" in name for name in request["files"]):
                lacking[database.name] = None
        elif (more := content[1] - request["scans"].get(content[0], 0)) > 0:
            lacking[database.name] = more
    return lacking


def _content(database: Path) -> tuple[str, int] | None:
    uri = f"{database.as_uri()}?mode=ro"
    with (
        suppress(sqlite3.DatabaseError, UnicodeDecodeError),
        closing(sqlite3.connect(uri, uri=True)) as db,
    ):
        if db.execute("PRAGMA quick_check").fetchall() == [("ok",)]:
            sql = "SELECT database_id, (SELECT count(*) FROM scans) FROM probe"
            return db.execute(sql).fetchone()
    return None


def _digest(database: Path) -> str:
    """What `fleet collect` puts in its copy's name: a hash of the parts, the main file last."""
    digest = hashlib.sha256()
    with tempfile.TemporaryFile(dir=snapshot.SCRATCH) as copy:
        with tarfile.open(fileobj=copy, mode="w") as archive:
            snapshot.add(archive, database)
        copy.seek(0)
        with tarfile.open(fileobj=copy) as archive:
            for name in sorted(archive.getnames(), reverse=True):
                digest.update(hashlib.file_digest(archive.extractfile(name), "sha256").digest())
    return digest.hexdigest()[:12]


def _shred(paths: Iterable[Path]) -> None:
    if files := [path for path in paths if path.is_file() and not path.is_symlink()]:
        run("shred", "--iterations=1", "--remove", "--", *files)
