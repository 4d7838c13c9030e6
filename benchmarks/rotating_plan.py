"""Fits the constants of plans for today's crowd: python -m benchmarks.rotating_plan

Each simulated day is estimated with its whole team and with parts of it.
"""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np
from scipy import optimize

import passerby
from benchmarks.days import today
from passerby.crowd.evidence.address_lives import follow
from passerby.planning.rotating_setting import CONSTANTS, RotatingConstants, RotatingSetting
from passerby.results import Z

TUNING_SEEDS = range(30)


class Trial(NamedTuple):
    seed: int
    area_m2: float
    people: int
    hours: float
    stay_hours: float
    agents: int
    shift_hours: float
    heard: float
    width: float

    def setting(self, constants=CONSTANTS) -> RotatingSetting:
        blank = RotatingSetting(self.hours, self.stay_hours, constants)
        return blank.described(self.area_m2, self.people)


def trials(seed: int, survey, truth) -> list[Trial]:
    hours, found = (truth.closes_s - truth.opens_s) / 3600, []
    day = seed, truth.area_m2, truth.attendance, hours, truth.person_hours / truth.attendance
    for agents in (4, truth.agents):
        part = survey.keep(scans=survey.scans.probe < agents)
        if not (fit := follow(part).fit):
            continue
        team = agents, part.scans.duty_s.sum() / 3600 / agents
        found.append(Trial(*day, *team, fit.share_heard, np.sinh(Z * fit.error)))
    return found


def fit(found: list[Trial]) -> RotatingConstants:
    def misfit(logs):
        constants = RotatingConstants(*np.exp(logs))
        plans = [(t.setting(constants).outlook(t.agents, t.shift_hours), t) for t in found]
        return [
            x
            for o, t in plans
            for x in (3 * (o.coverage - t.heard), np.log(o.half_width / t.width))
        ]

    best = optimize.least_squares(misfit, np.log(astuple(CONSTANTS)), diff_step=0.02).x
    return RotatingConstants(*np.exp(best).round(3).tolist())


if __name__ == "__main__":
    days = ((seed, *today(seed)) for seed in TUNING_SEEDS)
    print(fit([t for s, day, truth in days for t in trials(s, passerby.load(day), truth)]))
