"""Today's crowd with no gate: devices present, device-hours, the size, and plans for them.

The baselines count only what was heard, and take every address to live for 15 minutes.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

import passerby
from benchmarks.days import simulated_day, today
from benchmarks.maps import print_maps, score, simple_maps
from benchmarks.rotating_plan import trials
from benchmarks.scores import of_count, of_curve, print_scores
from benchmarks.tables import print_table
from passerby.inputs.contents.recording import NO_RSSI
from passerby.results import Estimate
from passerby.survey.screening.screen import screen
from passerby_agent.privacy.addresses import AddressClass

FIRST_SEED, DAYS = 2000, 40  # Of each crowd.
_FIRST_UNTIDY_SEED = 2600
_SMALL_DAY = {"vary": True, "gates": False, "people": 5000, "area_m2": 40_000, "hours": 5}
_LIFE_S = 900
_BLOCK_M = 40.0
_CROWDS = "No lasting address", "3% of people with a lasting address"


def run(runs: int | None) -> None:
    scores, phantoms, planned = [defaultdict(list), defaultdict(list)], np.zeros(2, int), []
    days, maps = runs or DAYS, []
    for seed in range(FIRST_SEED, FIRST_SEED + 2 * days):
        folder, truth = today(seed)
        survey = passerby.load(folder, event=folder / "event.toml")
        crowd, unstated = passerby.estimate(survey), _with_no_kinds(survey)
        for name, found in _score(survey, crowd, truth):
            scores[seed % 2][name].append(found)
        maps.append(map_scores(survey, truth))
        if not truth.size:
            phantoms += crowd.size.estimate is not None, unstated.devices.lasting.any()
        else:
            size = passerby.estimate(unstated).size
            scores[1]["`size`, where no address has a stated kind"].append(
                of_count(size, truth.size)
            )
        planned += trials(seed, survey, truth)

    for title, found in zip(_CROWDS, scores, strict=True):
        print_scores(f"{title}, {days} simulated days", found)
    print_maps(f"The map on those {len(maps)} days", maps, _BLOCK_M)
    print(f"\nDays with a phantom size: {phantoms[0]}; with no stated kinds: {phantoms[1]}.")
    _plans(planned)
    tidy_and_untidy(runs or 16)


def tidy_and_untidy(days: int) -> None:
    """The same visitors, without and with what real sites have."""
    for name, untidy in ("Tidy", False), ("Untidy", True):
        scores = defaultdict(list)
        for seed in range(_FIRST_UNTIDY_SEED, _FIRST_UNTIDY_SEED + days):
            folder, truth = simulated_day("today", seed, untidy=untidy, **_SMALL_DAY)
            survey = passerby.load(folder, event=folder / "event.toml")
            for count, found in devices_present(survey, passerby.estimate(survey), truth):
                scores[count].append(found)
        print_scores(f"{name}, {days} simulated days of 5,000 people", scores)


def devices_present(survey, crowd, truth):
    points = [p for p in passerby.timeline(survey, answer=crowd).timeline if p.devices]
    times_s = np.array([point.time.timestamp() for point in points])
    present = np.interp(times_s, truth.time_s, truth.devices_present)
    heard_s, peak = survey.scans.time_s[survey.sightings.scan], truth.devices_present.max()
    windows = np.searchsorted(heard_s, [times_s - _LIFE_S / 2, times_s + _LIFE_S / 2]).T
    heard = np.array([len(np.unique(survey.sightings.device[a:b])) for a, b in windows])
    bands = [point.devices for point in points]
    yield "devices present, as a share of the peak", of_curve(bands, present, peak, heard)
    yield "`peak_devices`", of_count(crowd.peak_devices, peak, heard.max())
    yield (
        "`device_hours`",
        of_count(crowd.device_hours, truth.device_hours, len(survey.devices) * _LIFE_S / 3600),
    )


def _score(survey, crowd, truth):
    yield from devices_present(survey, crowd, truth)
    if not truth.size:
        yield (
            "`device_hours`, fitted for each kind of sender",
            of_count(_by_kind(survey), truth.device_hours),
        )
    else:
        yield "`size`", of_count(crowd.size, truth.size, crowd.seen)
        by_sightings = crowd.seen / survey.devices.lasting[survey.sightings.device].mean()
        yield "`devices`", of_count(crowd.devices, truth.devices, by_sightings)


def map_scores(survey, truth):
    person_s, sightings = truth.cell_person_s.sum(axis=0), survey.sightings
    unknown = np.full_like(sightings.rssi_dbm, NO_RSSI)
    default = passerby.density(survey)
    blind = passerby.density(replace(survey, sightings=replace(sightings, rssi_dbm=unknown)))
    return {
        "default": score(default, truth, person_s, _BLOCK_M),
        "default, with no signal strengths": score(blind, truth, person_s, _BLOCK_M),
        **simple_maps(survey, default.layout.plane, truth, person_s, _BLOCK_M),
    }


def _by_kind(survey) -> Estimate | None:
    """What a stored kind of advertisement would add: here, the class marks finder networks."""
    classes = survey.devices.address_class
    parts = (passerby.estimate(survey.keep(devices=classes == c)) for c in np.unique(classes))
    hours = [part.device_hours for part in parts]
    if None in hours:
        return None
    return Estimate("", *np.sum([(h.estimate, h.low, h.high) for h in hours], axis=0))


def _with_no_kinds(survey):
    """As if from a table whose devices are plain text."""
    classes = np.full_like(survey.devices.address_class, AddressClass.ASSUMED_LASTING)
    devices = replace(survey.devices, address_class=classes, lasting=np.ones(len(classes), bool))
    return screen(replace(survey, devices=devices, stand_ins=()))


def _plans(found) -> None:
    described = [(t.setting().outlook(t.agents, t.shift_hours), t) for t in found]
    learnt = [
        (few.setting().matching(*few[-4:]).outlook(many.agents, many.shift_hours), many)
        for few, many in pairwise(found)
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
