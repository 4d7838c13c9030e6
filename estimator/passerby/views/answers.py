"""What is particular to each answer: its rows, the facts in its repr, and its picture.

Matplotlib is slow to import, so each `plot` imports it only when called.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from passerby.views.records import Record, record, shown_fields
from passerby.views.result import Result, plural, text, with_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_A_COUNT = ("method", "estimate", "low", "high", "level")


class CrowdView(Result):
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each count of the whole event, with its interval."""
        from passerby.views.plots import plot_counts

        return plot_counts(self, dict(_counts(self)), ax)

    def _records(self: Any) -> Iterator[Record]:
        def rows(counts: Iterable[tuple[str, Any]], date: object, radio: object) -> list[Record]:
            about = {"date": date and str(date), "radio": radio and str(radio)}
            return [
                {"counts": name, **about, **{key: getattr(count, key) for key in _OF_A_COUNT}}
                | {"grade": count.grade and str(count.grade)}
                for name, count in counts
            ]

        yield from rows(_counts(self), None, self.radio)
        for day in getattr(self, "days", ()):
            yield from rows(_counts(day), day.date, self.radio)
        if self.gates:
            yield from rows([("gates", self.gates.count)], None, self.radio)
        for other in self.other_radios:
            yield from rows(_counts(other), None, other.radio)

    def _table(self) -> dict[str, list[Any]]:
        return super()._table() or {name: [] for name in ("counts", "date", "radio", *_OF_A_COUNT)}

    def _facts(self) -> list[str]:
        return [f"{name} {with_interval(count)}" for name, count in _counts(self)] or ["no count"]


class ComparisonView(Result):
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each method's estimate and interval, beside the number seen."""
        from passerby.views.plots import plot_methods

        return plot_methods(self, ax)

    def _records(self: Any) -> Iterator[Record]:
        for row in self.methods:
            # Rows with and without an answer have the same columns.
            first = {key: getattr(row, key, None) for key in (*_OF_A_COUNT, "se", "error")}
            yield {**first, "assumptions": None, "notes": ""} | record(row, skip=("details",))

    def _facts(self: Any) -> Iterator[str]:
        yield f"{self.seen:,} seen"
        found = [row.estimate for row in self.methods if row.estimate is not None]
        reach = f", from {text(min(found))} to {text(max(found))}" if found else ""
        yield f"{len(found)} of {plural(len(self.methods), 'method')} with an answer{reach}"


class TimelineView(Result):
    _rows = "timeline"

    def plot(self: Any, ax: "Axes | None" = None, *, counts: str | None = None) -> "Axes":
        """The curve and its band. `counts` is "people", "devices" or the timeline's own `counts`.

        By default it is the first of those that is known.
        """
        from passerby.views.plots import plot_timeline

        return plot_timeline(self, counts or self.best_counts, ax)

    @property
    def best_counts(self: Any) -> str:
        """The best thing that is known over time: people, else devices, else its own counts."""
        known = (name for name in ("people", "devices") if any(self.bands(name)))
        return str(next(known, self.counts))

    def bands(self: Any, counts: str) -> list[Any]:
        """For each point, what has its estimate, low and high of `counts`, or None."""
        if counts == self.counts:
            return [None if point.estimate is None else point for point in self.timeline]
        return [getattr(point, counts, None) for point in self.timeline]

    @property
    def best_peak(self: Any) -> tuple[Any, Any] | None:
        """The highest point of `best_counts`, and what has its estimate, low and high."""
        counts = self.best_counts
        if band := self.peak and counts in ("people", "devices") and getattr(self.peak, counts):
            return self.peak, band
        pairs = [(p, b) for p, b in zip(self.timeline, self.bands(counts), strict=True) if b]
        return max(pairs, key=lambda pair: pair[1].estimate, default=None)

    def _records(self: Any) -> Iterator[Record]:
        return ({**record(point), "counts": self.counts} for point in self.timeline)

    def _facts(self: Any) -> Iterator[str]:
        yield f"{plural(len(self.timeline), 'point')}, every {self.step_s:g} s"
        if self.best_peak:
            (point, band), counts = self.best_peak, self.best_counts
            amount = "activity" if counts == "relative" else f"{counts} {with_interval(band)}"
            yield f"peak {amount} at {text(point.time)}"


class MapView(Result):
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The map over longitude and latitude, so that other layers can be drawn on it."""
        from passerby.views.plots import plot_map

        return plot_map(self, ax)

    @property
    def __geo_interface__(self: Any) -> dict[str, Any]:
        """The GeoJSON that GeoPandas and its kin take."""
        features = [
            {"type": "Feature", "geometry": each.geometry, "properties": record(each.properties)}
            for each in self.features
        ]
        return {"type": "FeatureCollection", "features": features}

    def _records(self: Any) -> Iterator[Record]:
        import shapely

        shapes = [shapely.geometry.shape(feature.geometry) for feature in self.features]
        middles = shapely.get_coordinates(shapely.centroid(shapes)).tolist()
        for (lon, lat), cell in zip(middles, self.cells, strict=True):
            yield {"name": cell.name, "lat": lat, "lon": lon, **record(cell)}

    def _facts(self: Any) -> Iterator[str]:
        areas = len(self.features)
        yield (
            f"{plural(areas, 'cell')} of {self.cell_m:g} m"
            if self.cell_m
            else plural(areas, "zone")
        )
        yield f"{text(self.start)} to {text(self.end)}"


class PlanView(Result):
    _rows = "table"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The precision to expect over the number of agents, for each length of shift."""
        from passerby.views.plots import plot_plan

        return plot_plan(self, ax)

    def _facts(self: Any) -> Iterator[str]:
        team = self.team
        who = f"{plural(team.agents, 'agent')} for {team.shift_hours:g} h" if team else "no team"
        yield f"{who} to reach ±{self.precision:.0%}"


def _counts(result: Any) -> Iterator[tuple[str, Any]]:
    """The fields that are a count with an interval, and are known."""
    for field in shown_fields(result):
        value = getattr(result, field.name)
        if all(hasattr(value, key) for key in _OF_A_COUNT) and value.estimate is not None:
            yield field.name, value
