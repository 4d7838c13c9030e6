"""The hub's "present now" part-way through simulated days, beside hindsight and a sample."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.days import simulated_day
from benchmarks.tables import print_table
from passerby.live.counting.results import DaySoFar, Moment, Request
from passerby.live.counting.rounds import Rounds
from passerby.live.playback import Tape
from passerby.simulation.truth import Truth

FIRST_SEED = 1000
SHARES_OF_THE_DAY = (0.15, 0.4, 0.65, 0.85)
SAMPLE_SIGHTINGS = 50_000


def counts(day: Path, truth: Truth) -> Iterator[tuple[str, DaySoFar, Moment | None]]:
    event = day / "event.toml"
    with tempfile.TemporaryDirectory() as whole, tempfile.TemporaryDirectory() as sampled:
        tapes = [Tape(path, Path(to)) for path in day.glob("*.db") for to in (whole, sampled)]
        hub, thin = Rounds(Path(whole)), Rounds(Path(sampled), SAMPLE_SIGHTINGS)
        moments_s = []
        for share in SHARES_OF_THE_DAY:
            moments_s.append(now_s := truth.opens_s + share * (truth.closes_s - truth.opens_s))
            for tape in tapes:
                tape.play_until(now_s)
            for name, rounds in (("Live", hub), ("Live, from a sample", thin)):
                outlook = rounds.run(Request(now_s, event, None))
                yield name, outlook, outlook.present
        for tape in tapes[::2]:
            tape.play_until(np.inf)
        outlook = hub.run(Request(np.inf, event, None))
        for now_s in moments_s:
            moment = min(outlook.timeline, key=lambda m: abs(m.time.timestamp() - now_s))
            yield "The same moments, after the event", outlook, moment


def rows(crowd: str, days: list[tuple[Path, Truth]]) -> Iterator[list[object]]:
    found = defaultdict(list)
    for day, truth in days:
        for name, outlook, moment in counts(day, truth):
            truths = {"people": truth.people_present, "devices": truth.devices_present}
            curve = truths.get(outlook.timeline_counts, truth.lasting_present)
            if not moment or moment.estimate is None or outlook.grade == "doubtful":
                found[name].append([np.nan] * 3)
                continue
            true = np.interp(moment.time.timestamp(), truth.time_s, curve)
            high = np.inf if moment.high is None or outlook.grade == "at-least" else moment.high
            error = (moment.estimate - true) / curve.max()
            found[name].append([error, abs(error), (moment.low or 0) <= true <= high])
    for name, results in found.items():
        bias, error, held = np.nanmean(results, axis=0)
        given = f"{np.isfinite(results)[:, 0].sum()} of {len(results)}"
        yield [crowd, name, given, f"{bias:+.1%}", f"{error:.1%}", f"{held:.0%}"]


def run(runs: int | None) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + (runs or 12))
    walked = [
        simulated_day("today", seed, vary=True, gates=False, lasting_share=0.03 if seed % 2 else 0)
        for seed in seeds
    ]
    gated = [simulated_day("today", seed, people=4000) for seed in seeds[::2]]
    print_table(
        "Present now, as a share of the day's peak",
        ["Crowd", "Count", "Given, and not doubtful", "Bias", "Mean error", "The interval holds"],
        [*rows("Agents alone", walked), *rows("With gates and hand counts", gated)],
    )
