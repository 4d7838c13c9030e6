"""A size, with all that its method has to say about it."""

from dataclasses import dataclass, replace

from passerby.grading.grade import Finding
from passerby.results import Estimate
from passerby.size.scaling import scale, with_guess


@dataclass(frozen=True)
class Sized:
    size: Estimate  # Of those who were there between the agents' first scan and their last.
    how: str  # What the method did or, without an estimate, why it could not.
    warnings: tuple[str, ...]
    findings: tuple[Finding, ...] = ()  # The method's own, beside those of the survey.
    unwatched: float = 1.0  # The factor that would add those who came outside the agents' time.
    brief: float = 0.0  # The log of the most that those who only passed through could add.

    @property
    def with_brief(self) -> Estimate:
        size = self.size
        if not (self.brief and size.high):
            return size
        return replace(size, high=round(scale(size, 1, 0, self.brief, "").high or 0, 2))

    @property
    def whole(self) -> Estimate:
        """The size for all the opening hours."""
        return with_guess(self.with_brief, self.unwatched)
