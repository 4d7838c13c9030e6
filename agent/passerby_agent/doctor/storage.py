"""Checks of the files and folders that the agent uses."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from passerby_agent.config.settings import Config
from passerby_agent.config.toml_files import SettingsError
from passerby_agent.doctor.verdicts import Check, Verdict
from passerby_agent.privacy.keys import EventKey, KeyFileError, read_for_scanning
from passerby_agent.privacy.log_scrubbing import reason
from passerby_agent.privacy.opt_out import OptOutList
from passerby_agent.store.data_folder import DataFolderError, find_damage
from passerby_agent.store.status import LOW_SPACE_BYTES, read_status

BLUEZ_STATE = Path("/var/lib/bluetooth")
MOUNTS = Path("/proc/self/mounts")
_NO_SPACE_BYTES = 20 * 10**6


def check_key(config: Config) -> Check:
    try:
        key = read_for_scanning(config.key_file)
    except KeyFileError as error:
        remedy = (
            "Copy the probes' half of the key there, or run doctor with sudo if it is there. "
            "`passerby-agent keygen` makes one, once for all probes."
        )
        return Check("key", Verdict.FAIL, str(error), remedy)
    if key.opens:
        detail = f"this is the whole event key {key.fingerprint}, so the scans are not sealed"
        remedy = "Give a probe only the half that `passerby-agent probe-key` writes."
        return Check("key", Verdict.WARN, detail, remedy)
    sealing = "scans are sealed" if key.seals else "it is an earlier release's, and seals nothing"
    return Check("key", Verdict.OK, f"event key {key.fingerprint}; {sealing}")


def check_opt_out(config: Config) -> Check:
    remedy = "Write one address a line in the file that `opt_out_file` names."
    key = None
    with suppress(KeyFileError):  # The key's own check reports it.
        key = EventKey.read(config.key_file)
    try:
        listed = OptOutList(config.opt_out_file, key)
    except SettingsError as error:
        return Check("opt-out", Verdict.FAIL, str(error), remedy)
    if listed.condition.problem:
        return Check("opt-out", Verdict.FAIL, listed.condition.problem, remedy)
    return Check("opt-out", Verdict.OK, f"{len(listed.addresses())} addresses")


def check_disk(config: Config) -> Check:
    folder = config.data_dir.absolute()
    try:
        # `run` makes the folder. Made here under sudo, it would belong to root.
        folder = next(each for each in (folder, *folder.parents) if each.exists())
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(bytes(2**16))
            os.fsync(file.fileno())
    except OSError as error:
        remedy = "Free some space, and give the agent's user `data_dir`. Replace a read-only card."
        return Check("disk", Verdict.FAIL, f"cannot write to {folder}: {reason(error)}", remedy)
    free_bytes = shutil.disk_usage(folder).free
    detail = f"wrote to {folder}; {free_bytes / 1e9:.2f} GB free"
    if free_bytes < LOW_SPACE_BYTES:
        verdict = Verdict.FAIL if free_bytes < _NO_SPACE_BYTES else Verdict.WARN
        return Check("disk", verdict, detail, "Free at least 0.5 GB for a day.")
    if _is_in_memory(folder):
        remedy = "Put `data_dir` on the card."
        return Check("disk", Verdict.WARN, f"{folder} is in memory: a reboot empties it", remedy)
    return Check("disk", Verdict.OK, detail)


def check_database(config: Config, fingerprint: str | None) -> Check:
    remedy = "The agent will set it aside and start another. Collect both."
    try:
        if damage := find_damage(config.database):
            return Check("database", Verdict.WARN, f"damaged: {damage}", remedy)
        if not config.database.exists():
            return Check("database", Verdict.OK, f"{config.database} will be made")
        status = read_status(config.database)
    except (DataFolderError, OSError) as error:
        return Check("database", Verdict.WARN, reason(error), "Run doctor with sudo.")
    if status.role != config.role or fingerprint not in (None, status.key_fingerprint):
        detail = f"it is from a {status.role} under event key {status.key_fingerprint}"
        return Check("database", Verdict.WARN, detail, remedy)
    return Check("database", Verdict.OK, f"sound; {sum(r.scans for r in status.radios)} scans")


def check_permissions(config: Config) -> Check:
    private = [config.key_file, config.database, config.opt_out_file]
    try:
        modes = {path: path.stat().st_mode for path in private if path and path.exists()}
    except OSError as error:
        return Check("permissions", Verdict.FAIL, reason(error), "Run doctor with sudo.")
    # The opt-out list may be shared with a group, so that root can own it and the agent read it.
    exposed = " ".join(
        str(path)
        for path, mode in modes.items()
        if mode & (0o007 if path == config.opt_out_file else 0o077)
    )
    if exposed:
        detail, remedy = f"other users can read {exposed}", f"Run `sudo chmod go= {exposed}`."
        return Check("permissions", Verdict.WARN, detail, remedy)
    return Check("permissions", Verdict.OK, "the key and the database are private")


def check_bluez_cache() -> Check:
    """bluetoothd writes raw addresses and names there, whatever the agent hashes."""
    caches = list(BLUEZ_STATE.glob("*/cache")) if os.access(BLUEZ_STATE, os.R_OK) else []
    if all(map(_is_in_memory, caches or [BLUEZ_STATE])):
        return Check("bluez-cache", Verdict.OK, "BlueZ's address cache is not on the card")
    detail = f"BlueZ may write raw addresses to the card, in {BLUEZ_STATE}"
    return Check("bluez-cache", Verdict.WARN, detail, "Run deploy/install.sh, then reboot.")


def _is_in_memory(path: Path) -> bool:
    lines = MOUNTS.read_text(errors="replace").splitlines() if MOUNTS.exists() else []
    kinds = {Path(point): kind for _, point, kind, *_ in map(str.split, lines)}
    path = path.resolve()
    return next((kinds[p] for p in (path, *path.parents) if p in kinds), "") in ("tmpfs", "ramfs")
