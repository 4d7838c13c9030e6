"""The README's table, which repeats cells of the accuracy page."""

from dataclasses import dataclass
from pathlib import Path

from benchmarks.manual import markers
from benchmarks.tables import Table

MARKER = "headlines"


@dataclass(frozen=True)
class Headline:
    answer: str
    data: str
    table: str  # Its marker's name.
    row: str
    error: str = "Error"  # The column.
    baseline: str = "Baseline"  # The column, or else the row that has the baseline's error.
    unit: str = ""

    @property
    def is_median(self) -> bool:
        return self.error == "Median error"

    def figures(self, root: Path) -> tuple[str, str, str]:
        """The error, the baseline's error and how often the interval holds, as they are written."""
        table = markers.read(root / markers.ACCURACY, self.table)
        beside = self.baseline in table.header
        row, column = (self.row, self.baseline) if beside else (self.baseline, self.error)
        return (
            table.cell([self.row], self.error),
            table.cell([row], column),
            table.cell([self.row], "Holds"),
        )


_MEDIAN, _OF_PEAK = "Median error", " of the peak"
HEADLINES = {
    "park": Headline(
        "Walkers in a park, from four hand counts",
        "Real",
        *("counted", "Park"),
        baseline="Plain ratio",
    ),
    "station": Headline(
        "Walkers at a station, from two hand counts",
        "Real",
        *("counted", "Station"),
        baseline="Plain ratio",
    ),
    "bus": Headline(
        "Riders on a bus, from four head counts",
        "Real, and mostly graded rough",
        *("counted", "Bus"),
        baseline="Straight lines",
        unit=_OF_PEAK,
    ),
    "room": Headline(
        "Person-hours in a room, from four head counts",
        "Real, 11 days",
        *("rooms", "Passerby", _MEDIAN),
        baseline="Straight lines",
    ),
    "classrooms": Headline(
        "People in classrooms, from counts of Wi-Fi clients and twelve head counts",
        "Real, and graded rough",
        *("counted", "Classrooms"),
        baseline="Plain ratio",
        unit=_OF_PEAK,
    ),
    "badges": Headline(
        "How many wore a badge",
        "Real, 340 draws from five traces",
        *("size", "Default", _MEDIAN),
        baseline="`jackknife-1`",
    ),
    "held-out badges": Headline(
        "The same",
        "Real, 180 draws from nine held-out days",
        *("size", "Held out: default", _MEDIAN),
        baseline="Held out: `jackknife-1`",
    ),
    "gates": Headline(
        "People who came, from gates and five hand counts",
        "20 simulated days, no lasting address",
        *("people", "Gates"),
    ),
    "untidy gates": Headline(
        "The same, with a street, neighbours and queues",
        "20 simulated days",
        *("people", "Gates, untidy"),
    ),
    "market": Headline(
        "Visits to a market, from probes on posts and four head counts",
        "30 simulated days, 2% with a lasting address",
        *("open", "Visits", _MEDIAN),
    ),
    "devices": Headline(
        "Devices present, from agents alone",
        "40 simulated days, no lasting address",
        *("today", "Devices present"),
        unit=_OF_PEAK,
    ),
    "map": Headline(
        "Where the crowd was, in 40 m blocks",
        "80 simulated days",
        *("map", "Default", "Misplaced"),
        baseline="Heat map of sightings",
        unit=" misplaced",
    ),
}


def headline_table(root: Path) -> Table:
    rows = []
    for headline in HEADLINES.values():
        error, baseline, holds = headline.figures(root)
        error += headline.unit + " (median)" * headline.is_median
        rows.append((headline.answer, headline.data, error, baseline, holds))
    header = "Answer", "Data", "Error", "Plain baseline", "The 95% interval holds"
    return Table(MARKER, header, tuple(rows))
