"""A small event's folder."""

import numpy as np

from tests.survey.builders import KEY, scan_at, write_probe

DEVICES = [0x5EC2E7_0000000000 + 7919 * n for n in range(60)]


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
