"""People in today's crowd: at gates, with re-entry, on a march, over days and in zones.

The baseline scales the hand counts by the addresses that the gates heard all day over those heard
during the counts, and halves that where people pass twice. For the people present, it is the
addresses a scan that agents heard, scaled to the true person-hours.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import passerby
from benchmarks.days import simulated_day
from benchmarks.scores import Score, of_count, of_curve, print_scores
from benchmarks.tables import print_table
from passerby.grading.grade import Grade
from passerby.planning.counting_time import half_width
from passerby_agent.store.records import Role

_HOURS = 6.6  # Which makes each of the five hand counts a quarter of an hour.
# The seeds, none of which was used in tuning, and the options of `simulate`.
CASES = {
    "3% lasting": (range(3000, 3020), {"lasting_share": 0.03}),
    "none lasting": (range(4100, 4120), {"lasting_share": 0}),
    "40% re-entry, 3% lasting": (range(3900, 3930), {"lasting_share": 0.03, "re_entry_share": 0.4}),
    "40% re-entry, none lasting": (range(3300, 3306), {"lasting_share": 0, "re_entry_share": 0.4}),
    "one-way gates": (range(3400, 3416), {"layout": "one-way"}),
    "an entrance with no probe": (range(3550, 3562), {"layout": "some-gates"}),
    "three days, 3% lasting": (range(3600, 3608), {"lasting_share": 0.03, "days": 3}),
    "a march": (range(3700, 3720), {"layout": "march", "hours": None}),
    "a room": (range(3800, 3820), {"layout": "room"}),
    "untidy": (range(5300, 5320), {"untidy": True}),
    "an untidy march": (range(5100, 5110), {"untidy": True, "layout": "march", "hours": None}),
    "an untidy room": (range(5200, 5210), {"untidy": True, "layout": "room"}),
}


def run(runs: int | None) -> None:
    scores, grades, held = defaultdict(list), defaultdict(Counter), defaultdict(list)
    for case, (seeds, options) in CASES.items():
        for seed in seeds[:runs]:
            survey, crowd, truth = estimated_day(seed, options)
            grade, found = crowd.grade, list(scores_of(case, survey, crowd, truth))
            grades[case][grade] += 1
            held[case] += [found[0][1].holds] * (grade in (Grade.SOUND, Grade.ROUGH))
            for name, score in found:
                scores[f"{case}: {name}"].append(score)
    print_scores("People on simulated days of today's crowd", scores)
    rows = (
        [case, *(counted[grade] for grade in Grade), f"{np.mean(held[case]):.0%}"]
        for case, counted in grades.items()
    )
    print_table("Their grades", ("Days", *Grade, "Its first row holds, if quotable"), rows)


def estimated_day(seed: int, options: dict):
    folder, truth = simulated_day("today", seed, **{"vary": True, "hours": _HOURS, **options})
    survey = passerby.load(folder, event=folder / "event.toml")
    return survey, passerby.estimate(survey), truth


def scores_of(case: str, survey, crowd, truth) -> Iterator[tuple[str, Score]]:
    if crowd.days[1:]:
        for day, people in zip(crowd.days, truth.daily_attendance, strict=True):
            baseline = _plain(survey) / len(crowd.days)
            yield "each day", of_count(day.attendance, people, baseline)
        yield "different people", of_count(crowd.attendance, truth.attendance, _plain(survey))
        return
    if survey.event.hand_counts:
        counts = crowd.attendance.counts if crowd.attendance else "people"
        wanted = truth.entries if counts == "entries" else truth.attendance
        name = "`attendance`" + ", as entries" * (wanted != truth.attendance)
        yield name, of_count(crowd.attendance, wanted, _plain(survey))
    if "march" in case:
        return
    timeline = passerby.timeline(survey, answer=crowd)
    yield "people present", _present(timeline, truth)
    if case in ("none lasting", "a room", "untidy", "an untidy room"):
        yield "`person_hours`", of_count(crowd.person_hours, truth.person_hours)
    if case == "none lasting":
        stay_min = 60 * truth.person_hours / truth.attendance
        yield "`mean_stay_min`", of_count(crowd.mean_stay_min, stay_min)
        yield "each zone, hour by hour", _zones(survey, timeline, truth)
        alone = passerby.estimate(survey.by(Role.GATE)).attendance
        yield "`attendance`, with no agents", of_count(alone, truth.attendance, _plain(survey))
        two = replace(survey.event, hand_counts=survey.event.hand_counts[1::2])
        fewer = passerby.estimate(replace(survey, event=two)).attendance
        yield "`attendance`, from two counts", of_count(fewer, truth.attendance)
        for minutes, found in (75, crowd.attendance), (30, fewer):
            planned = half_width(minutes, truth.attendance, _HOURS)
            width = of_count(found, truth.attendance).half_width
            yield f"half-width planned for {minutes} minutes", _of_plan(planned, width)


def _of_plan(planned: float, found: float) -> Score:
    """The plan holds if the day's interval is at most a third wider."""
    error = planned / found - 1
    return Score(abs(error), error, found <= planned * 4 / 3, planned, np.nan)


def _plain(survey) -> float:
    hands, names = survey.event.hand_counts, [probe.name for probe in survey.probes]
    probes, once = survey.scans.probe, survey.event.direction(hands[0].gate) == "once"
    counted = probes == names.index(hands[0].gate)
    time_s = survey.scans.time_s
    during = np.any([(time_s >= hand.start_s) & (time_s < hand.end_s) for hand in hands], axis=0)
    whole, part = (
        len(np.unique(survey.sightings.device[scans[survey.sightings.scan]]))
        for scans in (counted if once else survey.scans_by(Role.GATE), counted & during)
    )
    return sum(hand.people for hand in hands) * whole / part / (1 if once else 2)


def _present(timeline, truth) -> Score:
    points = [point for point in timeline.timeline if point.people]
    present = np.interp([p.time.timestamp() for p in points], truth.time_s, truth.people_present)
    heard = np.array([point.heard_per_scan or 0 for point in points])
    plain = heard * present.sum() / max(heard.sum(), 1e-9)
    return of_curve([p.people for p in points], present, truth.people_present.max(), plain)


def _zones(survey, timeline, truth) -> Score:
    """Each hour's mean, as a share of the fullest zone's. The baseline spreads people evenly."""
    found = {zone.name: zone for zone in passerby.zones(survey, timeline=timeline).zones}
    plane = passerby.density(survey, zones=True, timeline=timeline).layout
    bands, true, even = [], [], []
    for hour in range(int(_HOURS)):
        for name, person_s in zip(truth.zones, truth.zone_person_s[hour], strict=True):
            rows = [
                (p.estimate, p.low, p.high)
                for p in found[name].timeline
                if p.estimate is not None and (p.time.timestamp() - truth.opens_s) // 3600 == hour
            ]
            if len(rows) * timeline.step_s >= 3600:
                bands.append(passerby.Estimate("", *np.mean(np.array(rows, float), axis=0)))
                true.append(person_s / 3600)
                share = plane.area_m2[plane.names.index(name)] / truth.area_m2
                even.append(share * truth.cell_person_s[hour].sum() / 3600)
    return of_curve(bands, np.array(true), max(true), np.array(even))
