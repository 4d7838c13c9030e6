"""The interface between the scheduler and a radio."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from passerby_agent.privacy.addresses import Radio
from passerby_agent.scanning.ear import Ear


class RadioError(Exception):
    """A scan failed for a known cause. `remedy` tells the person in the field what to do."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem)
        self.remedy = remedy


class OverloadError(RadioError):
    """The radio works, but reports came faster than they could be taken, so some may be missing."""


class SilenceError(RadioError):
    """Nothing was heard. The radio may be deaf, or the place may be empty."""


@dataclass
class Receiver(ABC):
    """One radio. Its methods may block, hang or raise anything: the scheduler guards them."""

    radio: Radio
    scan_s: float

    @abstractmethod
    def listen(self, duration_s: float, ear: Ear) -> None:
        """Set the radio up if it needs it, and tell the ear what is heard until it closes.

        Returning means that the radio is known to have worked for the whole time.
        """

    def reset(self) -> None:  # noqa: B027
        """Try to revive the radio after repeated failures. Raises if that did not help."""

    def restart_service(self) -> None:  # noqa: B027
        """Where a reset did not help, restart the system's service that the radio depends on."""

    def close(self) -> None:  # noqa: B027
        """Leave the radio as it was found."""
