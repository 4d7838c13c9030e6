"""A small event's folder."""

import shutil

import numpy as np

from passerby_agent.store.records import Identity, Role
from passerby_agent.store.writer import Store
from tests.survey.builders import KEY, scan_at, write_probe

DEVICES = [0x5EC2E7_0000000000 + 7919 * n for n in range(60)]
SECRETS = [
    *(device.to_bytes(8, order) for device in DEVICES for order in ("big", "little")),
    *(str(device).encode() for device in DEVICES),
    *(KEY.secret.hex().encode(), b"46.41234", b"4624.7404"),
]


def scans(seed):
    rng = np.random.default_rng(seed)
    return [scan_at(slot, rng.choice(DEVICES, 4, replace=False).tolist()) for slot in range(20)]


def write_event(tmp_path):
    folder = tmp_path / "event"
    folder.mkdir()
    for number in range(3):
        write_probe(folder / f"agent-{number}.db", scans(number))
    KEY.write(folder / "event.key")
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def holding_secrets(folder):
    return {p.name for p, data in contents(folder).items() if any(s in data for s in SECRETS)}


def copy_while_open(folder, name, scratch):
    """A database as a power cut leaves it: every row is in the WAL."""
    with Store(scratch / name, Identity(name, Role.AGENT, KEY.fingerprint)) as store:
        store.add_all(scans(9))
        for suffix in ("", "-wal", "-shm"):
            shutil.copy(scratch / f"{name}{suffix}", folder)
