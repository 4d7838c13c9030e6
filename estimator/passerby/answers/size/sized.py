"""A size, with all that its method has to say about it."""

from dataclasses import dataclass

from passerby.grading.grade import Finding
from passerby.models.people.scaling import with_guess
from passerby.results import Estimate


@dataclass(frozen=True)
class Sized:
    size: Estimate  # Of those who were there between the agents' first scan and their last.
    how: str  # What the method did or, without an estimate, why it could not.
    warnings: tuple[str, ...]
    findings: tuple[Finding, ...] = ()  # The method's own, beside those of the survey.
    unwatched: float = 1.0  # The factor that would add those who came outside the agents' time.

    @property
    def whole(self) -> Estimate:
        """The size for all the opening hours."""
        return with_guess(self.size, self.unwatched)
