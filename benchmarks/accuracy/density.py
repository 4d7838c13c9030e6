"""How much of a simulated crowd each map misplaces, and how often its intervals hold."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

import passerby
from benchmarks.days import simulated_day
from benchmarks.tables import print_table
from passerby.answers.density.density import density_series
from passerby.event import Event
from passerby.models.density.joint import METHOD as JOINT
from passerby_agent.store.records import Role

BLOCK_M = 50.0
DAYS = 20
CAMPUS_DAYS = 10


def run(runs: int | None = None) -> None:
    festival(runs or DAYS)
    campus(runs or CAMPUS_DAYS)


def festival(days: int) -> None:
    scores = [festival_scores(*load_day("paleo", seed)) for seed in range(days)]
    rows = []
    for name in scores[0]:
        wrong, *held = np.array([day[name] for day in scores]).T
        intervals = [f"{np.mean(part):.0%}" for part in held] or ["-"] * 3
        rows.append([name, f"{wrong.mean():.1%}", f"{wrong.max():.1%}", *intervals])
    print_table(
        f"Share of the crowd in the wrong 50 m block, on {days} simulated Paléo days "
        "(target for the default: 11%), and how often a 15 m cell's 95% interval holds",
        ["Map", "Mean", "Worst", "Holds: visited", "Unvisited", "Busiest tenth"],
        rows,
    )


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


def score(answer, truth, person_s) -> tuple[float, ...]:
    """The share misplaced, then how often intervals hold in visited, unvisited and busy cells."""
    layout, true = answer.layout, person_s / person_s.sum()
    points_m = layout.plane.metres(truth.cell_lat, truth.cell_lon)
    share, low, high, visited = np.array(
        [(cell.share, cell.low, cell.high, cell.visited) for cell in answer.cells]
    ).T

    # Cells need not line up with the truth's squares, so both are compared through their parts.
    cell = cell_of(layout, split(points_m, truth.cell_m))
    in_cell = true_shares(cell, true, len(layout))
    held = (low <= in_cell) & (in_cell <= high)
    busiest = share >= np.quantile(share, 0.9)
    return (
        misplaced(share, cell, points_m, true),
        *(held[rows].mean() for rows in (visited == 1, visited == 0, busiest)),
    )


def perfect_score(layout, truth, person_s) -> float:
    """What the cells alone cost, as they straddle blocks."""
    points_m, true = layout.plane.metres(truth.cell_lat, truth.cell_lon), person_s / person_s.sum()
    cell = cell_of(layout, split(points_m, truth.cell_m))
    return misplaced(true_shares(cell, true, len(layout)), cell, points_m, true)


def misplaced(share, cell, points_m, true) -> float:
    """Each cell's share is spread evenly over the parts in it. With none, it is off the site."""
    parts = np.maximum(np.bincount(cell.ravel(), minlength=len(share) + 1), 1)
    spread = (np.append(share, 0) / parts)[cell].sum(axis=0)
    return total_variation(points_m, points_m, spread, true) + (1 - spread.sum()) / 2


def split(points_m, square_m):
    """Parts x squares x (east, north): each of the truth's squares in 25 equal parts."""
    steps_m = (np.arange(5) - 2) * square_m / 5
    return points_m + np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 1, 2)


def cell_of(layout, parts_m):
    """The grid's cell that each part is in, or len(layout) if none."""
    corners_m = layout.bounds_m[:, :2]
    origin_m = np.minimum(corners_m.min(axis=0), parts_m.min(axis=(0, 1)))
    origin_m -= (origin_m - corners_m[0]) % layout.cell_m
    cells = np.rint((corners_m - origin_m) / layout.cell_m).astype(int)
    steps = ((parts_m - origin_m) // layout.cell_m).astype(int)
    raster = np.full(np.maximum(cells.max(axis=0), steps.max(axis=(0, 1))) + 1, len(layout))
    raster[tuple(cells.T)] = np.arange(len(layout))
    return raster[steps[..., 0], steps[..., 1]]


def true_shares(cell, true, cells: int):
    totals = np.bincount(cell.ravel(), np.tile(true, len(cell)), cells + 1)[:-1]
    return totals / totals.sum()


def simple_maps(survey, plane, truth, person_s) -> dict[str, tuple[float]]:
    agents = survey.by(Role.AGENT)
    fixed = np.isfinite(agents.scans.lat)
    heard = agents.heard()[fixed]
    scans_m = plane.metres(agents.scans.lat[fixed], agents.scans.lon[fixed])
    points_m, true = plane.metres(truth.cell_lat, truth.cell_lon), person_s / person_s.sum()
    rate = np.concatenate(
        [
            softmax(-cdist(part, scans_m, "sqeuclidean") / (2 * 10**2), axis=1) @ heard
            for part in np.array_split(points_m, 20)
        ]
    )
    return {
        "sightings over scans, each smoothed by 10 m": (
            total_variation(points_m, points_m, rate / rate.sum(), true),
        ),
        "raw heat map of sightings": (
            total_variation(scans_m, points_m, heard / heard.sum(), true),
        ),
    }


def total_variation(mapped_m, true_m, mapped, true) -> float:
    """Half the summed difference between two sets of weighted points, block by block."""
    corner_m = true_m.min(axis=0) - 2.5  # So that blocks hold whole squares of the truth.
    blocks = np.floor((np.vstack([mapped_m, true_m]) - corner_m) / BLOCK_M)
    block = np.unique(blocks, axis=0, return_inverse=True)[1]
    return np.abs(np.bincount(block, np.append(mapped, -true))).sum() / 2


def campus(days: int) -> None:
    """Figure 9 of the 2015 paper. Buildings are ranked by their true share on each day."""
    results = []
    for seed in range(days):
        survey, truth = load_day("campus", seed)
        true = truth.zone_person_s.sum(axis=0) / truth.zone_person_s.sum()
        maps = (
            passerby.density(survey, zones=True, method=JOINT, stays="gaussian"),
            passerby.density(survey, zones=True),
        )
        assert all(answer.layout.names == tuple(truth.zones) for answer in maps)
        cells = [[(cell.share, cell.low, cell.high) for cell in answer.cells] for answer in maps]
        order = np.argsort(-true)
        results.append((true[order], np.array(cells)[:, order], maps[0].size.estimate / truth.size))
    true, cells, sizes = map(np.array, zip(*results, strict=True))
    share, low, high = np.moveaxis(cells, (3, 1), (0, 1))  # Each is methods x days x buildings.

    errors = np.quantile(share - true, [0.05, 0.95], axis=1)
    rows = [
        [rank + 1, f"{true[:, rank].mean():.1%}"]
        + [
            f"{mean[rank]:.1%} ({100 * least[rank]:+.1f} to {100 * most[rank]:+.1f})"
            for mean, least, most in zip(share.mean(axis=1), *errors, strict=True)
        ]
        for rank in range(true.shape[1])
    ]
    wrong = np.abs(share - true).sum(axis=2).mean(axis=1) / 2
    held = ((low <= true) & (true <= high)).mean(axis=(1, 2))
    rows.append(["in the wrong building", "", *(f"{value:.1%}" for value in wrong)])
    rows.append(["95% intervals that hold", "", *(f"{value:.0%}" for value in held)])
    rows.append(["mean error of the size", "", f"{sizes.mean() - 1:+.1%}", "-"])
    print_table(
        f"Density by building on {days} simulated campus days: mean share, and the 5th to 95th "
        "percentile of its error in points",
        ["Building, by rank", "Truth", JOINT, "default"],
        rows,
    )


def load_day(preset: str, seed: int):
    folder, truth = simulated_day(preset, seed)
    return passerby.load(folder, event=folder / "event.toml"), truth
