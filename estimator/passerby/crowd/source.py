"""What every kind of evidence about the crowd starts from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from passerby.arrays import Bools, Floats, run_starts
from passerby.crowd.flow.re_entry import Breaks, ends_of_visits, find_breaks
from passerby.crowd.steps import Steps
from passerby.results import Estimate, Z
from passerby.size.sized import Sized
from passerby.survey.coverage.days import WHOLE, Span, event_span, find_days, local_zone
from passerby.survey.summaries.gate_groups import Place
from passerby.survey.summaries.gate_passes import Passes, lasting_passes
from passerby.survey.summaries.gate_visits import has_gates
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role


@dataclass(frozen=True, eq=False)
class CrowdSource:
    """A survey on one radio, with its size."""

    survey: Survey
    places: list[Place]
    size_in: Callable[[Span], Sized]  # The lasting devices that came in a day or a window.
    every_radio: Survey | None = None  # The same survey, where the user chose no one radio.

    @property
    def all_radios(self) -> Survey:
        return self.every_radio or self.survey

    @property
    def size(self) -> Estimate:
        """Of those who were there in the agents' time."""
        return self.size_in(WHOLE).size

    @cached_property
    def days(self) -> list[Span]:
        return find_days(self.survey) or [event_span(self.survey)]

    @cached_property
    def steps(self) -> Steps:
        return Steps.over(self.days, local_zone(self.survey))

    @cached_property
    def lasting_passes(self) -> list[Passes]:
        return lasting_passes(self.survey, self.days)

    @cached_property
    def breaks(self) -> Breaks | None:
        return find_breaks(self.lasting_passes) if has_gates(self.survey) else None

    def heard_crossing(self) -> float:
        """The share of the lasting addresses' crossings that gates heard, the better way."""
        came, left, both = self._ends_heard(np.ones(len(self.survey.lasting().devices), bool))
        return (both + 1) / (min(came, left) + 1)

    def _ends_heard(self, among: Bools) -> tuple[int, int, int]:
        """The agents' lasting addresses that gates heard come in, go out, and do both."""
        came = left = both = 0
        for passes in self.lasting_passes:
            marked = among[passes.device] & (passes.before | passes.after)
            ways_in, ways_out = (passes.device[x & marked] for x in ends_of_visits(passes))
            came, left = came + len(ways_in), left + len(ways_out)
            both += len(np.intersect1d(ways_in, ways_out))
        return came, left, both

    def heard_in(self) -> tuple[float, float]:
        """The range of the share of the agents' lasting addresses that came in past a probe.

        It goes by the louder half, since agents hear the street and the neighbours only faintly.
        A gate's own misses show among those that it heard go out. Those have the stronger radios,
        so the top of the range allows for the misses twice.
        """
        survey = self.survey.lasting()
        rows = survey.sightings.in_scans(survey.scans_by(Role.AGENT))
        loudest = np.full(len(survey.devices), -np.inf)
        np.maximum.at(loudest, rows.device, rows.rssi_dbm)
        loud = loudest >= (np.median(loudest[np.isfinite(loudest)]) if len(rows) else 0)
        came, left, both = self._ends_heard(loud)
        rows = rows.take(loud[rows.device])
        day = np.searchsorted([end for _, end in self.days], survey.scans.time_s[rows.scan])
        visits = run_starts(np.sort(rows.device * (len(self.days) + 1) + day)).sum()
        share, heard = (came + 2) / (visits + 4), (both + 1) / (left + 2)
        reach = Z * np.sqrt(share * (1 - share) / (visits + 4))
        low, high = share - reach, (share + reach) / heard**2
        return float(low) if came else 0.0, float(high) if both else 1.0


def listening(source: CrowdSource, heard_by: Bools) -> Floats:
    """The share of each step for which a gate or a line was heard, by its best probe."""
    scans, steps, shares = source.survey.scans, source.steps, []
    for probe in np.unique(scans.probe[heard_by]):
        own = scans.take(scans.probe == probe)
        done_s = np.r_[0, own.duty_s.cumsum()]
        times_s = np.maximum.accumulate(
            np.column_stack([own.time_s, own.time_s + own.duty_s]).ravel()
        )
        until = np.column_stack([done_s[:-1], done_s[1:]]).ravel()
        ends = [np.interp(steps.start_s + lag_s, times_s, until) for lag_s in (0, steps.step_s)]
        shares.append((ends[1] - ends[0]) / steps.step_s)
    best: Floats = np.minimum(np.max(shares, axis=0), 1)
    return best
