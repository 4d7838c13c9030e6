"""Today's crowd with no gate: devices present, device-hours, the size, and plans for them.

The baselines count only what was heard, and take every address to live for 15 minutes.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

import passerby
from benchmarks.days import today
from benchmarks.rotating_plan import trials
from benchmarks.tables import print_table
from passerby.answers.devices.rotating import fit_rotating
from passerby.errors import NoAnswerError
from passerby.results import Estimate
from passerby.survey.screening.screen import screen
from passerby_agent.privacy.addresses import AddressClass

FIRST_SEED = 1000
_LIFE_S = 900
_CROWDS = "No lasting address", "3% of people with a lasting address"


def run(runs: int | None) -> None:
    scores, phantoms, planned = [defaultdict(list), defaultdict(list)], np.zeros(2, int), []
    days = runs or 40
    for seed in range(FIRST_SEED, FIRST_SEED + 2 * days):
        folder, truth = today(seed)
        survey = passerby.load(folder, event=folder / "event.toml")
        crowd, unstated = passerby.estimate(survey), _with_no_kinds(survey)
        for name, score in _score(survey, crowd, truth):
            scores[seed % 2][name].append(score)
        if not truth.size:
            phantoms += crowd.size.estimate is not None, unstated.devices.lasting.any()
        else:
            size = passerby.estimate(unstated).size
            scores[1]["`size`, where no address has a stated kind"].append(_of(size, truth.size))
        planned += trials(seed, survey, truth)

    header = "Count", "Mean error", "Worst", "Bias", "Holds", "Half-width", "Baseline's error"
    for title, found in zip(_CROWDS, scores, strict=True):
        rows = [_row(name, np.array(each)) for name, each in found.items()]
        print_table(f"{title}, {days} simulated days", header, rows)
    print(f"\nDays with a phantom size: {phantoms[0]}; with no stated kinds: {phantoms[1]}.")
    _plans(planned)


def _of(count, truth: float, baseline: float = np.nan):
    """The error, its sign, whether the interval held, its half-width and the baseline's error."""
    if count is None or count.estimate is None:
        return 1, -1, False, np.nan, abs(baseline / truth - 1)
    error, high = count.estimate / truth - 1, count.high or np.inf
    width = (high - count.low) / 2 / count.estimate
    return abs(error), error, count.low <= truth <= high, width, abs(baseline / truth - 1)


def _score(survey, crowd, truth):
    points = [p for p in passerby.timeline(survey, answer=crowd).timeline if p.devices]
    times_s = np.array([point.time.timestamp() for point in points])
    best, low, high = np.array([tuple(vars(point.devices).values()) for point in points], float).T
    present = np.interp(times_s, truth.time_s, truth.devices_present)
    heard_s, peak = survey.scans.time_s[survey.sightings.scan], truth.devices_present.max()
    windows = np.searchsorted(heard_s, [times_s - _LIFE_S / 2, times_s + _LIFE_S / 2]).T
    heard = np.array([len(np.unique(survey.sightings.device[a:b])) for a, b in windows])
    errors = abs(best - present), best - present
    holds, width = (low <= present) & ~(present > high), (high - low) / 2
    yield (
        "devices present, as a share of the peak",
        (
            *np.mean(errors, axis=1) / peak,
            holds.mean(),
            width.mean() / peak,
            abs(heard - present).mean() / peak,
        ),
    )
    yield "`peak_devices`", _of(crowd.peak_devices, peak, heard.max())
    yield (
        "`device_hours`",
        _of(crowd.device_hours, truth.device_hours, len(survey.devices) * _LIFE_S / 3600),
    )
    if not truth.size:
        yield (
            "`device_hours`, fitted for each kind of sender",
            _of(_by_kind(survey), truth.device_hours),
        )
    else:
        yield "`size`", _of(crowd.size, truth.size, crowd.seen)
        by_sightings = crowd.seen / survey.devices.lasting[survey.sightings.device].mean()
        yield "`devices`", _of(crowd.devices, truth.devices, by_sightings)


def _by_kind(survey) -> Estimate | None:
    """What a stored kind of advertisement would add: here, the class marks finder networks."""
    classes = survey.devices.address_class
    try:
        fits = [fit_rotating(survey.keep(devices=classes == c), [])[0] for c in np.unique(classes)]
    except NoAnswerError:
        return None
    hours = [fit.device_hours() for fit in fits]
    return Estimate("", *np.sum([(h.estimate, h.low, h.high) for h in hours], axis=0))


def _with_no_kinds(survey):
    """As if from a table whose devices are plain text."""
    classes = np.full_like(survey.devices.address_class, AddressClass.ASSUMED_LASTING)
    devices = replace(survey.devices, address_class=classes, lasting=np.ones(len(classes), bool))
    return screen(replace(survey, devices=devices, stand_ins=()))


def _row(name: str, scores) -> list[str]:
    error, bias, holds, _, baseline = scores.mean(axis=0)
    figures = f"{error:.1%}", f"{scores[:, 0].max():.0%}", f"{bias:+.1%}", f"{holds:.0%}"
    width = f"{np.nanmedian(scores[:, 3]):.0%}"
    return [name, *figures, width, f"{baseline:.0%}" if np.isfinite(baseline) else "-"]


def _plans(found) -> None:
    described = [(t.setting().outlook(t.agents, t.shift_hours), t) for t in found]
    learnt = [
        (few.setting().matching(*few[-4:]).outlook(many.agents, many.shift_hours), many)
        for few, many in zip(found, found[1:], strict=False)
        if few.seed == many.seed
    ]
    rows = []
    for name, plans in ("a description", described), ("a survey by four agents", learnt):
        misses = [abs(plan.coverage - trial.heard) for plan, trial in plans]
        widths = np.quantile([t.width / plan.half_width for plan, t in plans], [0.1, 0.5, 0.9])
        rows.append(
            [
                name,
                len(plans),
                f"{np.mean(misses):.0%}",
                "{1:.2f} ({0:.2f} to {2:.2f})".format(*widths),
            ]
        )
    header = "Planned from", "Teams", "Share heard is off by", "Width over the plan's (10% to 90%)"
    print_table("Plans for today's crowd", header, rows)
