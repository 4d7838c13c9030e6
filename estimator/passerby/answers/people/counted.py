"""What every way of counting people starts from, and what it gives."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from passerby.answers.devices.present import Present
from passerby.arrays import Floats, run_starts
from passerby.errors import NoAnswerError
from passerby.event import HandCount
from passerby.grading.grade import Finding
from passerby.models.people.curve import Curve
from passerby.models.people.flow.calibration import Periods, at_odds, people_per_unit
from passerby.models.people.flow.inside import AgentsCount
from passerby.models.people.flow.steps import Steps
from passerby.models.people.re_entry import Breaks, ends_of_visits, find_breaks
from passerby.results import Z
from passerby.survey.coverage.days import Span, event_span, find_days
from passerby.survey.summaries.gate_groups import Place
from passerby.survey.summaries.gate_passes import Passes, lasting_passes
from passerby.survey.summaries.hand_counts import AT_ODDS, described, unused
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

DRAWS = 600
_FEWEST_HEARD = 10
_FEW_COUNTS = 3
_DISAGREE = 2.0
_VAGUEST = 0.5


@dataclass(frozen=True, eq=False)
class PeopleSurvey:
    """A survey on one radio, with the agents' count of all devices where there is one."""

    survey: Survey
    places: list[Place]
    present: Present | None = None

    @cached_property
    def days(self) -> list[Span]:
        return find_days(self.survey) or [event_span(self.survey)]

    @cached_property
    def steps(self) -> Steps:
        return Steps.over(self.days)

    @cached_property
    def lasting_passes(self) -> list[Passes]:
        return lasting_passes(self.survey, self.days)

    @cached_property
    def breaks(self) -> Breaks | None:
        return find_breaks(self.lasting_passes)

    def devices(self) -> AgentsCount | None:
        hours = self.present.hours() if self.present else None
        if not (self.present and hours and hours.estimate):
            return None
        # The band's ends move together, which overstates the error of a whole day's level.
        error = math.log(hours.high / hours.low) / (2.5 * Z) if hours.low and hours.high else 1.0
        return AgentsCount(self.present.at(self.steps.time_s)[0], min(error, _VAGUEST))

    def heard_crossing(self) -> float:
        """The share of the lasting addresses' crossings that gates heard, the better way."""
        came, left, both = self._ends_heard
        return (both + 1) / (min(came, left) + 1)

    @cached_property
    def _ends_heard(self) -> tuple[int, int, int]:
        """The agents' lasting addresses that gates heard come in, go out, and do both."""
        came = left = both = 0
        for passes in self.lasting_passes:
            ends = ends_of_visits(passes)
            ways_in, ways_out = (passes.device[x & (passes.before | passes.after)] for x in ends)
            came, left = came + len(ways_in), left + len(ways_out)
            both += len(np.intersect1d(ways_in, ways_out))
        return came, left, both

    def heard_in(self) -> tuple[float, float]:
        """The range of the share of the agents' lasting addresses that came in past a probe.

        A gate's own misses show among those that it heard go out. Those have the stronger radios,
        so the top of the range allows for the misses twice.
        """
        came, left, both = self._ends_heard
        rows = self.survey.sightings_of(
            self.survey.scans_by(Role.AGENT), self.survey.devices.lasting
        )
        day = np.searchsorted([end for _, end in self.days], self.survey.scans.time_s[rows.scan])
        visits = run_starts(np.sort(rows.device * (len(self.days) + 1) + day)).sum()
        share, heard = (came + 2) / (visits + 4), (both + 1) / (left + 2)
        reach = Z * np.sqrt(share * (1 - share) / (visits + 4))
        low, high = share - reach, (share + reach) / heard**2
        return float(low) if came else 0.0, float(high) if both else 1.0


@dataclass(frozen=True, eq=False)
class PeopleCount:
    """What is unknown is None. The draws of all its parts go together, row by row."""

    present: Curve | None = None
    arrivals: Curve | None = None  # In each step. Those inside already arrive in a day's first.
    departures: Curve | None = None
    per_person: Floats | None = None  # Draws of the devices that a person carries.
    breaks: Breaks | None = None  # Where the flows at the gates add to the survey's own.
    other_way: bool = False  # The agents found that many came in past no probe.
    used: tuple[HandCount, ...] = ()
    lines: tuple[tuple[str, Curve], ...] = ()  # On a march: those who passed each.
    warnings: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()


def listening(source: PeopleSurvey, place: Place) -> Floats:
    """The share of each step for which a gate or a line was heard, by its best probe."""
    scans, steps, shares = source.survey.scans, source.steps, []
    for probe in np.unique(scans.probe[place.scans]):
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


def calibrated(
    hands: list[HandCount],
    periods: Periods,
    gates: int,
    warnings: list[str],
    rng: np.random.Generator,
) -> tuple[Floats, Floats, list[HandCount]]:
    """People for each unit heard (draws x gates), the draws' log weights, and the counts used."""
    heard = periods.heard.mean(axis=0)
    wild = {hands[row] for row in np.flatnonzero(at_odds(periods.people, heard, periods.variance))}
    warnings += [unused(hand, AT_ODDS) for hand in dict.fromkeys(hands) if hand in wild]
    kept = np.array([hand not in wild for hand in hands])
    used = [hand for hand in dict.fromkeys(hands) if hand not in wild]
    people, heard = periods.people[kept], heard[kept]
    if heard.sum() < _FEWEST_HEARD or not people.any():
        raise NoAnswerError(
            "hardly anybody passed during them. Check their times and time zone, or count for "
            "longer when it is busy."
        )
    if len(used) < _FEW_COUNTS and not any(hand.tickets for hand in used):
        ratios = (people + _FEWEST_HEARD) / (np.maximum(heard, 0) + _FEWEST_HEARD)
        warnings.append(
            f"The {' and the '.join(map(described, used))} disagree with what was heard, and two "
            "counts cannot show which is wrong. Check both."
            if ratios.max() > _DISAGREE * ratios.min()
            else "With under three hand counts, a slip in one would go unnoticed. Count five "
            "periods, spread over the time in which people arrive."
        )
    periods = replace(
        periods,
        people=people,
        heard=periods.heard[:, kept],
        variance=periods.variance[kept],
        gate=periods.gate[kept],
    )
    return *people_per_unit(periods, gates, rng), used
