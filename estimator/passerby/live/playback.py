"""Plays a simulated day into a folder, scan by scan, on a clock that runs fast."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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


class Tape:
    """A simulated probe's database, and a copy that has only the scans made so far."""

    def __init__(self, source: Path, folder: Path) -> None:
        self._source, self.copy, self.played = source, folder / source.name, 0
        with reading(source) as db:
            owner = owner_of(db)
        assert owner
        create(self.copy, owner)
        scans = probe_database.read(source, ReadOptions()).scans
        self.times_s: Floats = true_times(scans).time_s  # The scans' ids count up from 1.

    def play_until(self, now_s: float) -> None:
        due = int(np.searchsorted(self.times_s, now_s, "right"))
        if due > self.played:
            copy_scans(self._source, self.copy, self.played, due)
            self.played = due


class Playback:
    def __init__(self, day: Path, folder: Path, speed: float) -> None:
        self._probes = [Tape(path, folder) for path in sorted(day.glob("*.db"))]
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
            probe.play_until(now_s)
        notice(now_s)
        self._now_s = now_s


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
