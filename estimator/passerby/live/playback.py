"""Plays a simulated day into a folder, scan by scan, on a clock that runs fast."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from passerby.arrays import Floats
from passerby.errors import InputError
from passerby.inputs.databases import probe_database
from passerby.inputs.files.options import ReadOptions
from passerby.live.databases import copy_scans, create, owner_of, reading
from passerby.outputs import scratch_folder
from passerby.simulation.run import simulate
from passerby.survey.merging.clocks import true_times

_HEAD_START = 0.3  # Of the day, so that there is something to see at once.
_DIES_AT = 0.35


@dataclass
class _Probe:
    source: Path
    target: Path
    times_s: Floats  # Of the scans that it will make. Their ids count up from 1.
    played: int = 0


class Playback:
    def __init__(self, day: Path, folder: Path, speed: float) -> None:
        self._probes = [_prepare(path, folder) for path in sorted(day.glob("*.db"))]
        for path in day.iterdir():
            if path.suffix in (".toml", ".geojson", ".csv"):
                shutil.copy(path, folder)
        every_s = np.concatenate([probe.times_s for probe in self._probes])
        first_s, self._last_s = float(every_s.min()), float(every_s.max())
        self._now_s = self._start_s = first_s + _HEAD_START * (self._last_s - first_s)
        # One agent's battery dies, to show what the page is for.
        dies_s = first_s + _DIES_AT * (self._last_s - first_s)
        unlucky = next(p for p in self._probes if p.times_s[0] < self._start_s < p.times_s[-1])
        unlucky.times_s = unlucky.times_s[unlucky.times_s < dies_s]
        self._speed, self._began_s = speed, time.monotonic()
        self.advance(lambda _: None)

    def now_s(self) -> float:
        return self._now_s

    def advance(self, notice: Callable[[float], None]) -> None:
        """The clock moves only once the new scans are noticed, or probes would seem late."""
        now_s = min(self._start_s + self._speed * (time.monotonic() - self._began_s), self._last_s)
        for probe in self._probes:
            due = int(np.searchsorted(probe.times_s, now_s, "right"))
            if due > probe.played:
                copy_scans(probe.source, probe.target, probe.played, due)
                probe.played = due
        notice(now_s)
        self._now_s = now_s


def _prepare(source: Path, folder: Path) -> _Probe:
    with reading(source) as db:
        owner = owner_of(db)
    assert owner
    create(folder / source.name, owner)
    times_s = true_times(probe_database.read(source, ReadOptions()).scans).time_s
    return _Probe(source, folder / source.name, times_s)


@contextmanager
def played_day(folder: Path, speed: float) -> Iterator[Playback]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(
                f"{folder} is not empty, and simulated data must not mix with real data. "
                "Choose a new folder, or name none."
            )
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error
    with scratch_folder() as day:
        simulate(day, preset="today", people=4000)
        yield Playback(day, folder, speed)
