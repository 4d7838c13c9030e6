"""Scans pooled by place and time, and the agents' own footfall."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Columns, Floats, Ints
from passerby.map.lattice import Lattice, Singles, gaussian

_MOST_VISITS = 3_000  # The fit's work grows as the cube of this.
# Scans made in one spot within minutes mostly hear the same people, so n of them are worth
# n / (1 + (n - 1) x this) independent ones. The fit estimates the overall noise itself.
_REPEAT_CORRELATION = 0.3
_NEAR_NODES = 2.0  # Enough to join the dots of walkers' scans.
_GATHERING_NODES = 7.0  # About the size of an audience,
_GATHERING = 1 / 44  # and the share of the day that it takes to form.
_PRIOR_VISITS = 0.3
_FOOTFALL_FLOOR = 0.03  # Of the mean, so that untrodden ground is quiet but never empty.


@dataclass(frozen=True, eq=False)
class PooledScans(Columns):
    """A row for each node and slot with a scan."""

    column: Ints
    row: Ints
    slot: Ints
    heard: Floats  # Devices a scan.
    worth: Floats  # In independent scans.
    agents: Floats  # Rows x agents: each one's share of the scans.

    def values(self, fields: Singles) -> Singles:
        """Rows x fields, from fields x slots x columns x rows."""
        return fields[:, self.slot, self.column, self.row].T

    def fields(self, values: Singles, shape: tuple[int, ...]) -> Singles:
        """For each row of values, a field that holds them at the visits and is 0 elsewhere."""
        fields = np.zeros((len(values), *shape), np.float32)
        nodes = np.ravel_multi_index((self.slot, self.column, self.row), shape)
        np.add.at(fields.reshape(len(values), -1).T, nodes, values.T)
        return fields


def steadied(points_m: Floats, agent: Ints, wander_m: float) -> Floats:
    """Put the scans of each stop at its mean fix. The scans are in order of time.

    A receiver that stands still wanders by up to `wander_m` from one fix to the next.

    Otherwise GPS error scatters a stop over several nodes, which then pass for independent samples
    of the crowd, and for ground that agents often came to.
    """
    order = np.argsort(agent, kind="stable")
    track_m = points_m[order]
    moved = np.linalg.norm(np.diff(track_m, axis=0), axis=1) > wander_m
    stop = np.empty(len(order), np.int64)
    stop[order] = np.append(0, np.cumsum(moved | (np.diff(agent[order]) != 0)))
    scans = np.bincount(stop)
    mean_m = np.column_stack([np.bincount(stop, axis) / scans for axis in points_m.T])[stop]
    # A stroll, or a walk with frequent scans, also has short steps, but it gets somewhere.
    spread_m = np.sqrt(np.bincount(stop, ((points_m - mean_m) ** 2).sum(axis=1)) / scans)
    return np.where(spread_m[stop, None] < wander_m, mean_m, points_m)


def pool(lattice: Lattice, points_m: Floats, slot: Ints, probe: Ints, heard: Floats) -> PooledScans:
    """Pool scans made at these points, more coarsely if there are very many."""
    agent = np.unique(probe, return_inverse=True)[1]
    position = lattice.position(steadied(points_m, agent, lattice.spacing_m))
    where = np.column_stack([position + 0.5, slot])
    coarseness = 1.0
    while True:
        # Time gives way faster than space, as the map matters more than its changes.
        bins = (where // [coarseness, coarseness, coarseness**2]).astype(np.int64)
        keys = np.ravel_multi_index(tuple(bins.T), tuple(bins.max(axis=0) + 1))
        _, visit, scans = np.unique(keys, return_inverse=True, return_counts=True)
        if len(scans) <= _MOST_VISITS:
            break
        coarseness *= 1.15
    column, row, middle = (
        np.rint(np.bincount(visit, axis) / scans).astype(np.int64) for axis in (*position.T, slot)
    )
    by_agent = np.zeros((len(scans), agent.max() + 1))
    np.add.at(by_agent, (visit, agent), 1)
    worth = (by_agent / (1 + (by_agent - 1) * _REPEAT_CORRELATION)).sum(axis=1)
    return PooledScans(
        column, row, middle, np.bincount(visit, heard) / scans, worth, by_agent / scans[:, None]
    )


def footfall(visits: PooledScans, lattice: Lattice, moments: Floats) -> tuple[Floats, Floats]:
    """Two fields of logs, each less its mean over the visits.

    The first is how often agents came near each node. The second is how many more of them were in
    that part of the site at each time than was usual there.
    """
    came = visits.fields(np.ones((1, len(visits))), (len(moments), *lattice.on_ground.shape))[0]
    ever = came.sum(axis=0, dtype=np.float64)
    near = lattice.blurred(ever, _NEAR_NODES * lattice.spacing_m) / ever[lattice.on_ground].mean()
    haunts = np.broadcast_to(np.log(near + _FOOTFALL_FLOOR), came.shape)

    lately = gaussian(moments, _GATHERING)
    around = np.tensordot(lately, lattice.summed(came, _GATHERING_NODES * lattice.spacing_m), 1)
    effort = lately @ came.sum(axis=(1, 2))
    usual = np.multiply.outer(effort / effort.sum(), around.sum(axis=0))
    gathered = np.log((around + _PRIOR_VISITS) / (usual + _PRIOR_VISITS))
    return haunts - visits.values(haunts[None]).mean(), gathered - visits.values(
        gathered[None]
    ).mean()
