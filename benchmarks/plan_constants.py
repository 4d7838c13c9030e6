"""python -m benchmarks.plan_constants

Fits the constants of `passerby plan` to random simulated festivals. Run it after a change to the
simulator or to the default's interval, and put what it prints in planning/size_setting.py.
"""

from dataclasses import astuple, dataclass

import numpy as np
from scipy.optimize import least_squares

import passerby
from benchmarks.days import simulated_day
from passerby.planning.size_setting import (
    CONSTANTS,
    USUAL_STAY,
    Constants,
    Outlook,
    Setting,
    half_width,
)

DAYS = 200
FIRST_SEED = 1000  # The accuracy benchmark's days start from 0.
_DAY_TO_DAY = 0.3  # The spread of the log width. Days further out than this count for less.


@dataclass(frozen=True)
class Day:
    options: dict
    coverage: float
    half_width: float | None

    def outlook(self, constants: Constants) -> Outlook:
        given = self.options
        stay_hours = given["stay_hours"] or USUAL_STAY * given["hours"]
        setting = Setting(given["size"], given["hours"], stay_hours, constants)
        return setting.on_site(given["area_m2"]).outlook(given["agents"], given["shift_hours"])


def random_options(rng: np.random.Generator) -> dict:
    def log_uniform(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    hours = round(log_uniform(3, 16), 1)
    return {
        "area_m2": round(log_uniform(20_000, 1_000_000)),
        "size": round(log_uniform(150, 6_000)),
        "hours": hours,
        "agents": round(log_uniform(3, 25)),
        "shift_hours": round(hours * rng.uniform(0.25, 1), 1),
        "stay_hours": round(hours * rng.uniform(0.15, 0.8), 1) if rng.random() < 0.5 else None,
    }


def measure(seed: int, options: dict) -> Day:
    folder, truth = simulated_day("paleo", seed, rotating_share=0, gates=False, **options)
    size = passerby.estimate(passerby.load(folder, event=folder / "event.toml")).size
    return Day(options, truth.seen / truth.size, half_width(size))


def fit(days: list[Day]) -> Constants:
    def coverage_errors(values: np.ndarray) -> list[float]:
        constants = Constants(*values, *astuple(CONSTANTS)[3:])
        return [day.outlook(constants).coverage - day.coverage for day in days]

    # Outlooks are rounded, so the derivatives need wide steps.
    search = {"diff_step": 0.02, "x_scale": "jac", "bounds": (0, np.inf)}
    covering = least_squares(coverage_errors, astuple(CONSTANTS)[:3], **search).x
    start = Constants(*covering, *astuple(CONSTANTS)[3:])
    bounded = [day for day in days if day.half_width and day.outlook(start).half_width]

    def width_errors(values: np.ndarray) -> np.ndarray:
        constants = Constants(*covering, *values)
        return np.log([day.outlook(constants).half_width / day.half_width for day in bounded])

    widening = least_squares(
        width_errors, astuple(start)[3:], loss="soft_l1", f_scale=_DAY_TO_DAY, **search
    ).x
    return Constants(*(float(f"{value:.3g}") for value in (*covering, *widening)))


if __name__ == "__main__":
    generator = np.random.default_rng(12345)
    print(fit([measure(FIRST_SEED + day, random_options(generator)) for day in range(DAYS)]))
