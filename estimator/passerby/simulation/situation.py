"""How people come and go at a simulated event, and so where its fixed probes stand."""

from dataclasses import dataclass

from passerby.errors import UsageError

LAYOUTS = ("two-way", "one-way", "some-gates", "march", "room", "market")
_MOST_DAYS = 7


@dataclass(frozen=True)
class Situation:
    layout: str = "two-way"
    re_entry_share: float = 0.0  # Of the visitors: they go out once, and come back.
    days: int = 1
    return_share: float = 0.4  # Of each day's visitors: they come on every day.

    def __post_init__(self) -> None:
        if self.layout not in LAYOUTS:
            raise UsageError(
                f"The layout must be one of {', '.join(LAYOUTS)}, not {self.layout!r}."
            )
        for name in ("re_entry_share", "return_share"):
            if not 0 <= getattr(self, name) <= 1:
                raise UsageError(f"{name} must be from 0 to 1, not {getattr(self, name):g}.")
        if not 1 <= self.days <= _MOST_DAYS:
            raise UsageError(f"days must be from 1 to {_MOST_DAYS}, not {self.days}.")
        if self.layout == "march" and self.re_entry_share:
            raise UsageError("Each person passes once on a march, so nobody re-enters.")
        if self.layout == "market" and self.re_entry_share:
            raise UsageError("At a market, whoever comes back makes a new visit: nobody re-enters.")

    @property
    def has_agents(self) -> bool:
        return self.layout not in ("march", "room")
