"""Surveys drawn from real contact traces, in which the whole population is known.

Each draw picks some badges as agents and keeps only what they saw of the others. An agent scans
every 20 s from its first contact to its last.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from passerby.arrays import Ints
from passerby.inputs.contents.recording import NO_RSSI, Probe, RawScans, RawSightings, Recording
from passerby.survey.load import survey_of
from passerby.survey.reading.scan_periods import complete_scans
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import AddressClass

AGENTS = {"sfhh": 20, "invs15": 20, "ht09": 10, "lyonschool": 10}  # The closed groups.
NAMES = (*AGENTS, "gallery")  # In the gallery, a fifth of the visitors are agents.
SEEDS = 20
_NIGHT_S = 4 * 3600
_FEWEST_ROWS = 1000
_START_S = 1_784_620_800


@dataclass(frozen=True, eq=False)
class Draw:
    name: str
    day: int
    seed: int
    survey: Survey
    truth: int
    rows: Ints  # The whole day's t, i, j, on the survey's clock.
    agents: Ints


def draws(
    folder: Path,
    seeds: range = range(SEEDS),
    team_scale: float = 1.0,
    names: Iterable[str] = AGENTS,
    *,
    held_out: bool = False,
) -> Iterator[Draw]:
    """`folder` is PASSERBY_DATA. The gallery gives all its days, and the others their first two.

    The rest are `held_out`, and are never to be used in tuning.
    """
    for name in names:
        days = _days(folder / "contacts" / f"{name}.txt.gz")
        usual = len(days) if name == "gallery" else 2
        for day, rows in enumerate(days[usual:] if held_out else days[:usual]):
            badges = np.unique(rows[:, 1:])
            team = AGENTS.get(name, len(badges) / 5)
            for seed in seeds:
                rng = np.random.default_rng(seed)
                agents = np.sort(rng.choice(badges, round(team * team_scale), replace=False))
                truth = len(badges) - len(agents)
                yield Draw(name, day, seed, _survey(rows, agents), truth, rows, agents)


def _days(path: Path) -> list[Ints]:
    rows = np.loadtxt(path, np.int64, usecols=(0, 1, 2))
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    days = np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > _NIGHT_S) + 1)
    return [day + np.array([_START_S - day[0, 0], 0, 0]) for day in days if len(day) > _FEWEST_ROWS]


def _survey(rows: Ints, agents: Ints) -> Survey:
    both_ways = np.concatenate([rows, rows[:, [0, 2, 1]]])
    time_s, observer, badge = both_ways[np.isin(both_ways[:, 1], agents)].T
    heard = len(badge)
    recording = Recording(
        tuple(Probe(str(agent), logs_empty_scans=False) for agent in agents),
        RawScans.at(time_s, probe=np.searchsorted(agents, observer)),
        RawSightings(
            np.arange(heard, dtype=np.int32),
            badge,
            np.full(heard, AddressClass.ASSUMED_LASTING, np.int8),
            np.full(heard, NO_RSSI, np.int8),
        ),
        key_fingerprint=None,
        own_devices=agents,
    )
    return survey_of(complete_scans(recording, None))
