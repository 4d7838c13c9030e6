"""The lasting devices that came in, from their visits as the gates heard them."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Bools, run_starts
from passerby.crowd.flow.gate_count import (
    Checked,
    GateCount,
    count_from_gates_alone,
    count_with_agents,
)
from passerby.errors import NoAnswerError
from passerby.survey.summaries.gate_passes import PASS_GAP_S
from passerby.survey.summaries.gate_visits import GateVisits

_FEWEST_CHECKED = 10  # Fewer of the agents' devices at the gates cannot measure what gates miss.
_FAINT_SAMPLE = 100


def count_at_gates(visits: GateVisits) -> GateCount:
    if not visits.passes.any():
        raise NoAnswerError("the gates heard no lasting address.")
    devices = one_row_a_device(visits)
    inside = devices.take(devices.inside)
    least = np.sort(inside.by_agents)[: max(_FAINT_SAMPLE, len(inside) // 4)].max(initial=0)
    faint = _checked(inside.take(inside.by_agents <= least))
    twice, once = devices.passes >= 2, devices.passes == 1
    if faint.total - faint.never < _FEWEST_CHECKED:
        if faint.never > _FEWEST_CHECKED or not devices.passes.any():
            raise NoAnswerError(
                "the gates heard hardly any of the devices that agents heard. Check that they "
                "stood at the entrances, and that they name devices as the agents do."
            )
        first_s, last_s = devices.first_s, devices.last_s
        return count_from_gates_alone(first_s[twice], last_s[twice], first_s[once])
    unseen = ~devices.inside
    rng = np.random.default_rng(0)
    unchecked = int((twice & unseen).sum()), int((once & unseen).sum())
    count = count_with_agents(_checked(inside), faint, *unchecked, rng)
    stays_s = (devices.last_s - devices.first_s)[twice]
    if count.high and count.passers_by and np.quantile(stays_s, 0.1) < 4 * PASS_GAP_S:
        # Where many stay only minutes, two passes run into one and look like a passer-by's.
        return replace(count, high=count.high + count.passers_by)
    return count


def entries(visits: GateVisits, count: GateCount) -> Bools:
    """The visits whose first pass is taken as a way in."""
    in_doubt: Bools = (visits.passes == 1) & ~visits.inside
    return visits.entered | in_doubt if count.passers_by is None else visits.entered


def one_row_a_device(visits: GateVisits) -> GateVisits:
    """Of a device that came on several days, the day on which most was heard."""
    ranked = visits.take(np.lexsort((-visits.passes, ~visits.inside, visits.device)))
    return ranked.take(run_starts(ranked.device))


def _checked(inside: GateVisits) -> Checked:
    came, went = inside.entered, inside.left
    kinds = came & went, came & ~went, ~came & went, ~came & ~went
    return Checked(*(int(kind.sum()) for kind in kinds))
