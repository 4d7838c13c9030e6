"""Scores of a map against a simulation's truth."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from benchmarks.tables import print_table
from passerby_agent.store.records import Role

BLOCK_M = 50.0


def print_maps(title: str, days: Sequence[Mapping[str, tuple]], block_m: float = BLOCK_M) -> None:
    rows = []
    for name in days[0]:
        wrong, *held = np.array([day[name] for day in days]).T
        intervals = [f"{np.nanmean(part):.0%}" for part in held] or ["-"] * 4
        rows.append([name, f"{wrong.mean():.1%}", f"{wrong.max():.1%}", *intervals])
    header = "Map", "Mean", "Worst", "Holds: visited", "Unvisited", "Busiest tenth", "Densest cell"
    print_table(f"{title}: the crowd in the wrong {block_m:g} m block", header, rows)


def score(answer, truth, person_s, block_m=BLOCK_M) -> tuple[float, ...]:
    """The share misplaced, and how often intervals hold in visited, unvisited and busy cells.

    Last comes the part of its true share that the densest cell gets.
    """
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
        misplaced(share, cell, points_m, true, block_m),
        *(held[x].mean() if x.any() else np.nan for x in (visited == 1, visited == 0, busiest)),
        (share / np.maximum(in_cell, 1e-9))[in_cell.argmax()],
    )


def perfect_score(layout, truth, person_s) -> float:
    """What the cells alone cost, as they straddle blocks."""
    points_m, true = layout.plane.metres(truth.cell_lat, truth.cell_lon), person_s / person_s.sum()
    cell = cell_of(layout, split(points_m, truth.cell_m))
    return misplaced(true_shares(cell, true, len(layout)), cell, points_m, true)


def misplaced(share, cell, points_m, true, block_m=BLOCK_M) -> float:
    """Each cell's share is spread evenly over the parts in it. With none, it is off the site."""
    parts = np.maximum(np.bincount(cell.ravel(), minlength=len(share) + 1), 1)
    spread = (np.append(share, 0) / parts)[cell].sum(axis=0)
    return total_variation(points_m, points_m, spread, true, block_m) + (1 - spread.sum()) / 2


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


def simple_maps(survey, plane, truth, person_s, block_m=BLOCK_M) -> dict[str, tuple[float]]:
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
            total_variation(points_m, points_m, rate / rate.sum(), true, block_m),
        ),
        "raw heat map of sightings": (
            total_variation(scans_m, points_m, heard / heard.sum(), true, block_m),
        ),
    }


def total_variation(mapped_m, true_m, mapped, true, block_m) -> float:
    """Half the summed difference between two sets of weighted points, block by block."""
    corner_m = true_m.min(axis=0) - 2.5  # So that blocks hold whole squares of the truth.
    blocks = np.floor((np.vstack([mapped_m, true_m]) - corner_m) / block_m)
    block = np.unique(blocks, axis=0, return_inverse=True)[1]
    return np.abs(np.bincount(block, np.append(mapped, -true))).sum() / 2
