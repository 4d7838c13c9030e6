"""A size, with all that its method has to say about it."""

from dataclasses import dataclass

from passerby.grading.grade import Finding
from passerby.results import Estimate


@dataclass(frozen=True)
class Sized:
    size: Estimate
    how: str  # What the method did or, without an estimate, why it could not.
    warnings: tuple[str, ...]
    findings: tuple[Finding, ...] = ()  # The method's own, beside those of the survey.
