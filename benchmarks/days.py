"""Simulated days, kept on disk so that every benchmark shares them.

They go in PASSERBY_DAYS, or else in the user's cache folder. Delete it at any time.
"""

import fcntl
import hashlib
import os
from functools import cache
from pathlib import Path

import numpy as np

from passerby import simulation
from passerby.simulation.run import simulate
from passerby.simulation.truth import Truth
from passerby_agent.store import schema

_USER_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
CACHE = Path(os.environ.get("PASSERBY_DAYS") or _USER_CACHE / "passerby-days")


@cache
def _version() -> str:
    """Changes with anything that could change a day."""
    sources = [*sorted(Path(simulation.__file__).parent.rglob("*.py")), Path(schema.__file__)]
    digest = hashlib.sha256(np.__version__.encode())
    for source in sources:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


def simulated_day(preset: str, seed: int, **overrides: object) -> tuple[Path, Truth]:
    """A day's folder, which is only to be read, and its truth. `overrides` go to `simulate`."""
    days = CACHE / _version()
    days.mkdir(parents=True, exist_ok=True)
    name = ",".join([preset, str(seed), *(f"{k}={v}" for k, v in sorted(overrides.items()))])
    folder, done = days / name, days / f"{name}.done"
    with (days / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (done.exists() and folder.exists()):
            simulate(folder, preset=preset, seed=seed, **overrides)
            done.touch()
    return folder, Truth.read(folder)


def today(seed: int) -> tuple[Path, Truth]:
    """A day of today's crowd with no gate, drawn afresh. On odd seeds 3% have a lasting address."""
    return simulated_day(
        "today", seed, vary=True, gates=False, lasting_share=0.03 if seed % 2 else 0
    )
