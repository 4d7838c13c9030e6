"""How much of a simulated crowd each map misplaces, and how often its intervals hold."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import passerby
from benchmarks.days import simulated_day
from benchmarks.maps import perfect_score, print_maps, score, simple_maps
from benchmarks.situations.concourse import ORIGIN, concourse, logged_concourse
from benchmarks.tables import print_table
from passerby.answers.density.density import density_series
from passerby.event import Event
from passerby.map.joint import METHOD as JOINT
from passerby.survey.coverage.ground import Ground

FIRST_SEED = 1000
DAYS = 20
CAMPUS_DAYS = 10


def run(runs: int | None = None) -> None:
    festival(runs or DAYS)
    hall(runs or DAYS)
    logs(runs or DAYS)
    campus(runs or CAMPUS_DAYS)


def festival(days: int) -> None:
    scores = [festival_scores(*load_day("paleo", FIRST_SEED + day)) for day in range(days)]
    print_maps(f"{days} simulated Paléo days", scores)


def hall(days: int) -> None:
    """In 10 m blocks, each made of whole cells. Stretched, the cells and blocks stretch too."""
    rows = []
    for stretch in 1, 10:
        found = [_in_hall(concourse(FIRST_SEED + day, stretch), stretch) for day in range(days)]
        rows.append([f"× {stretch}", *map("{:.1%}".format, np.mean(found, axis=0))])
    header = "Stretched", "Default", "Sightings per scan", "Raw heat map", "Uniform"
    print_table(f"A concourse of 46 m by 28 m, {days} simulated days", header, rows)


def logs(days: int) -> None:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(FIRST_SEED, FIRST_SEED + days):
            day, brief = (logged_concourse(seed, Path(folder, "log.csv"), s) for s in (None, 4))
            whole = replace(day, survey=replace(day.survey, sliced=None))
            found.append([_in_hall(each, 1)[0] for each in (day, brief, whole)])
    header = "Default", "With scans of 4 s", "With one position for each scan of 80 s"
    row = [*map("{:.1%}".format, np.mean(found, axis=0))]
    print_table(f"Continuous logs in the concourse, {days} simulated days", header, [row])


def _in_hall(day, stretch: float) -> list[float]:
    ground, scans, heard = Ground(*ORIGIN), day.survey.scans, day.survey.heard()

    def blocks(lat, lon, weights=None):
        at = ground.points(np.asarray(lat), np.asarray(lon)) / (10 * stretch)
        block = np.clip(at.real, 0, 4).astype(int) * 3 + np.clip(at.imag, 0, 2).astype(int)
        return np.bincount(block, weights, 15) * 1.0

    cells = passerby.density(day.survey, cell_m=2 * stretch).to_polars()
    area, heat = (
        blocks(cells["lat"], cells["lon"], cells["area_m2"]),
        blocks(scans.lat, scans.lon, heard),
    )
    rate = area * heat / np.maximum(blocks(scans.lat, scans.lon), 1)
    maps, truth = (
        (blocks(cells["lat"], cells["lon"], cells["share"]), rate, heat, area),
        blocks(day.lat, day.lon),
    )
    return [abs(each / each.sum() - truth / truth.sum()).sum() / 2 for each in maps]


def festival_scores(survey, truth) -> dict[str, tuple[float, ...]]:
    survey = replace(survey, event=replace(survey.event, hand_counts=()))  # Shares suffice here.
    series = density_series(survey, step_s=3600)
    whole_day = truth.cell_person_s.sum(axis=0)
    no_outline = replace(survey, event=Event())
    hours = [
        (window, int((window.start.timestamp() - truth.opens_s) // 3600))
        for window in series.windows
        if any(cell.visited for cell in window.cells)
    ]
    hourly = [score(window, truth, truth.cell_person_s[hour]) for window, hour in hours]
    crowds = [truth.cell_person_s[hour].sum() for _, hour in hours]
    covered = truth.cell_person_s[[hour for _, hour in hours]].sum(axis=0)
    return {
        "default": score(series.whole, truth, whole_day),
        "default, against only the hours with agents": score(series.whole, truth, covered),
        "default, no site outline": score(passerby.density(no_outline), truth, whole_day),
        "default, hour by hour": tuple(np.average(hourly, axis=0, weights=crowds)),
        JOINT: score(passerby.density(survey, method=JOINT), truth, whole_day),
        **simple_maps(survey, series.whole.layout.plane, truth, whole_day),
        "the truth itself, in 15 m cells": (perfect_score(series.whole.layout, truth, whole_day),),
    }


def campus(days: int) -> None:
    """Figure 9 of the 2015 paper. Buildings are ranked by their true share on each day."""
    results = []
    for seed in range(FIRST_SEED, FIRST_SEED + days):
        survey, truth = load_day("campus", seed)
        true = truth.zone_person_s.sum(axis=0) / truth.zone_person_s.sum()
        maps = (
            passerby.density(survey, zones=True, method=JOINT, stays="gaussian"),
            passerby.density(survey, zones=True),
        )
        assert all(answer.layout.names == tuple(truth.zones) for answer in maps)
        cells = [[(cell.share, cell.low, cell.high) for cell in answer.cells] for answer in maps]
        order = np.argsort(-true)
        size = maps[0].size
        sized = size.estimate / truth.size, size.low <= truth.size <= (size.high or np.inf)
        results.append((true[order], np.array(cells)[:, order], sized))
    true, cells, sizes = map(np.array, zip(*results, strict=True))
    share, low, high = np.moveaxis(cells, (3, 1), (0, 1))  # Each is methods x days x buildings.

    wrong = np.abs(share - true).sum(axis=2).mean(axis=1) / 2
    held = ((low <= true) & (true <= high)).mean(axis=(1, 2))
    rows = [
        ["In the wrong building", *(f"{value:.1%}" for value in wrong)],
        [
            "The fullest building's share, over its truth",
            *(f"{x:.0%}" for x in (share / true)[:, :, 0].mean(axis=1)),
        ],
        ["Intervals that hold", *(f"{value:.0%}" for value in held)],
        ["Mean half-width, in points", *(f"{50 * x:.1f}" for x in (high - low).mean(axis=(1, 2)))],
        ["Bias of the size", f"{sizes[:, 0].mean() - 1:+.1%}", "-"],
        ["The size's interval holds", f"{sizes[:, 1].mean():.0%}", "-"],
    ]
    print_table(f"Buildings on {days} simulated campus days", ["", JOINT, "default"], rows)


def load_day(preset: str, seed: int):
    folder, truth = simulated_day(preset, seed)
    return passerby.load(folder, event=folder / "event.toml"), truth
