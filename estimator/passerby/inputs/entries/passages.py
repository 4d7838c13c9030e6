"""Who passed which lane and when, with numbers in place of every name and barcode."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

from passerby.arrays import Columns, Floats, Ints

NO_TICKET = -1
NIGHT_S = 4 * 3600.0


@dataclass(frozen=True, eq=False)
class Passages(Columns):
    """A row for each scan, which ends when it starts, or for each lane's interval."""

    gate: Ints  # Indexes `Names.gates`.
    lane: Ints
    ticket: Ints
    start_s: Floats
    end_s: Floats
    entered: Floats  # NaN where an interval's count is not known.
    left: Floats  # NaN too where exits are not in the file.
    again: Floats


def _numbering() -> dict[str, int]:
    return defaultdict(count().__next__)


@dataclass(frozen=True, repr=False)
class Names:
    """The numbers that several files share."""

    gates: dict[str, int] = field(default_factory=_numbering)
    lanes: dict[str, int] = field(default_factory=_numbering)
    tickets: dict[str, int] = field(default_factory=_numbering)
