"""The size of the whole event, a day or a window, each worked out once."""

from dataclasses import replace
from functools import cache, cached_property

from passerby.answers.gates import Gates, compare_in_window, compare_with_gates
from passerby.errors import InputError
from passerby.local_time import told
from passerby.size.methods import ModelOptions, size_or_reason
from passerby.size.sized import Sized
from passerby.survey.coverage.days import Span, find_days, local_zone
from passerby.survey.summaries.gate_visits import has_gates
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role


class PeriodSizes:
    """For a survey on one radio."""

    def __init__(self, whole: Survey, method: str, options: ModelOptions) -> None:
        self._whole = whole
        self.survey, self.gates = cache(self._survey), cache(self._gates)
        self.sized = cache(lambda span: size_or_reason(method, self.survey(span), options))

    def best(self, span: Span) -> Sized:
        """The size, or the count at the gates where no agent walked."""
        sized: Sized = self.sized(span)
        if not self.survey(span).scans_by(Role.AGENT).any() and (gates := self.gates(span)[0]):
            return replace(sized, size=gates.count)
        return sized

    @cached_property
    def _days(self) -> list[Span]:
        return find_days(self._whole)

    def _survey(self, span: Span) -> Survey:
        whole, part = self._whole, self._whole.between(*span)
        if not len(part.scans):
            first, last = (told(at, local_zone(whole)) for at in whole.scans.time_s[[0, -1]])
            raise InputError(f"No scan falls in that time. The scans run from {first} to {last}.")
        if part is whole:
            return whole
        hours = ((max(a, span[0]), min(b, span[1])) for a, b in whole.event.hours)
        return replace(
            part, event=replace(part.event, hours=tuple(h for h in hours if h[0] < h[1]))
        )

    def _gates(self, span: Span) -> tuple[Gates | None, tuple[str, ...]]:
        part, size = self.survey(span), self.sized(span).whole
        if part is self._whole or not has_gates(part) or span in self._days:
            return compare_with_gates(part, size)
        return compare_in_window(self._whole, part, span, size)
