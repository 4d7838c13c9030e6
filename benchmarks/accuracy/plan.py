"""Plans against full simulations: walked, written, loaded and estimated as a real day would be.

No scenario or seed here was used to fit the plan's constants.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import passerby
from benchmarks.days import simulated_day
from benchmarks.tables import print_table, real_data
from benchmarks.traces import AGENTS, draws
from passerby.planning.effort import more_effort
from passerby.planning.size_setting import Outlook, half_width
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

RUNS = 20
TOLERANCE = 0.25


@dataclass(frozen=True)
class Case:
    area_m2: int
    size: int
    hours: float
    agents: int
    shift_hours: float
    stay_hours: float | None = None
    preset: str = "paleo"

    def __str__(self) -> str:
        stays = f", stays of {self.stay_hours:g} h" if self.stay_hours else ""
        site = "campus" if self.preset == "campus" else f"{self.area_m2:,} m²"
        return f"{site}, {self.size:,} devices, {self.hours:g} h{stays}"

    @property
    def team(self) -> str:
        return f"{self.agents} × {self.shift_hours:g} h"

    def planned(self, data: Survey | None = None) -> Outlook:
        event = {"area_m2": self.area_m2, "size": self.size, "hours": self.hours}
        return passerby.plan(
            data,
            **(event if data is None else {}),
            stay_hours=self.stay_hours,
            teams=[self.agents],
            shifts_hours=[self.shift_hours],
        ).table[0]

    def day(self, seed: int) -> tuple[Survey, float]:
        """A simulated survey, and the share that it really saw."""
        folder, truth = simulated_day(seed=seed, rotating_share=0, gates=False, **vars(self))
        return passerby.load(folder, event=folder / "event.toml"), truth.seen / truth.size


PALEO = Case(280_000, 3_326, 13.25, 10, 6.4)
FEW = Case(280_000, 3_326, 13.25, 5, 6.4)
MANY = Case(280_000, 3_326, 13.25, 20, 4)
LONG = Case(280_000, 3_326, 13.25, 8, 12)
FESTIVALS = (
    PALEO,
    FEW,
    MANY,
    LONG,
    Case(25_000, 200, 4, 3, 3),
    Case(40_000, 400, 6, 6, 5),
    Case(40_000, 1_500, 8, 8, 6, stay_hours=1.5),
    Case(120_000, 800, 10, 12, 3),
    Case(120_000, 8_000, 5, 6, 5),
    Case(600_000, 1_000, 12, 15, 8, stay_hours=9),
    Case(1_000_000, 10_000, 10, 16, 5),
    Case(200_000, 500, 15, 5, 14),
    Case(70_000, 1_200, 3, 14, 1.5),
)
CAMPUS = Case(630_000, 5_834, 18, 7, 18, preset="campus")
SMALL_PATROL = Case(630_000, 5_834, 18, 4, 18, preset="campus")
LAST_YEAR_AND_THIS = (
    (FEW, PALEO),
    (PALEO, FEW),
    (PALEO, MANY),
    (PALEO, LONG),
    (SMALL_PATROL, CAMPUS),
)
_COLUMNS = ["Seen: plan", "found", "Half-width: plan", "found (10% to 90%)", "Plan's error"]


def run(runs: int | None) -> None:
    seeds = range(runs or RUNS)
    found = {case: _simulated(case, seeds) for case in (*FESTIVALS, CAMPUS)}
    print_table(
        f"Plans from a description, against the median of {len(seeds)} days",
        ["Event", "Team", *_COLUMNS],
        ([case, case.team, *_compare([case.planned()], found[case])] for case in found),
    )
    rows = []
    for before, case in LAST_YEAR_AND_THIS:
        plans = [case.planned(before.day(seed)[0]) for seed in seeds]
        rows.append([case, f"{before.team} to {case.team}", *_compare(plans, found[case])])
    print_table("Plans from an earlier survey, as medians", ["Event", "Team", *_COLUMNS], rows)
    print_table(
        "What one more agent or hour adds to the devices seen, as means",
        ["Event", "Agent: plan", "found", "Hour: plan", "found"],
        ([case, *_gains(case, seeds)] for case in (PALEO, FESTIVALS[6], CAMPUS)),
    )
    if folder := real_data("plans from the real traces"):
        title = "Plans from real traces for twice the agents, as medians"
        print_table(title, ["Trace", "Agents", *_COLUMNS], _real_traces(folder, seeds))


def _real_traces(folder: Path, seeds: range) -> list[list[str]]:
    """Plan from one draw of agents for twice as many, and compare with draws of that many."""
    plans, found = {name: [] for name in AGENTS}, {name: [] for name in AGENTS}
    for draw in draws(folder, seeds):
        shift_hours = more_effort(draw.survey).actual.shift_hours
        team = {"teams": [2 * AGENTS[draw.name]], "shifts_hours": [shift_hours]}
        plans[draw.name] += passerby.plan(draw.survey, **team).table
    for draw in draws(folder, seeds, team_scale=2):
        crowd = passerby.estimate(draw.survey)
        found[draw.name].append((crowd.seen / draw.truth, half_width(crowd.size) or np.inf))
    return [
        [name, f"{agents} to {2 * agents}", *_compare(plans[name], np.array(found[name]))]
        for name, agents in AGENTS.items()
    ]


def _simulated(case: Case, seeds: range) -> np.ndarray:
    """Each day's coverage and half-width."""
    days = map(case.day, seeds)
    return np.array(
        [(seen, half_width(passerby.estimate(survey).size) or np.inf) for survey, seen in days]
    )


def _compare(plans: list[Outlook], found: np.ndarray) -> list[str]:
    coverage, width = np.median([(p.coverage, p.half_width or np.inf) for p in plans], axis=0)
    real_coverage, real_width = np.median(found, axis=0)
    low, high = np.percentile(found[:, 1], [10, 90], method="nearest")
    error = width / real_width - 1
    return [
        f"{coverage:.0%}",
        f"{real_coverage:.0%}",
        f"{width:.1%}",
        f"{real_width:.1%} ({low:.1%} to {high:.1%})",
        f"{error:+.0%}{'' if abs(error) <= TOLERANCE else ' (missed)'}",
    ]


def _gains(case: Case, seeds: range) -> list[str]:
    """Take an agent, or everyone's first hour, from each day, and ask what it would bring back."""
    gains = []
    for seed in seeds:
        survey = case.day(seed)[0].by(Role.AGENT).lasting()
        probe, time_s = survey.scans.probe, survey.scans.time_s
        began_s = time_s[np.unique(probe, return_index=True)[1]][probe]
        fewer = more_effort(survey.keep(scans=probe != seed % case.agents))
        shorter = more_effort(survey.keep(scans=time_s >= began_s + 3600))
        whole = len(survey.devices)
        gains.append(
            np.array([fewer.one_more_agent.seen, whole, shorter.one_more_hour.seen, whole])
            - np.repeat([fewer.actual.seen, shorter.actual.seen], 2)
        )
    return [f"{gain:,.0f}" for gain in np.mean(gains, axis=0)]
