"""Those present now in each zone or room that has a capacity."""

from collections.abc import Callable, Iterator

from passerby.answers.timeline.points import Timeline
from passerby.answers.timeline.zones import BY_SHARE, zones
from passerby.errors import PasserbyError
from passerby.grading.grade import Grade
from passerby.live.counting.latest import carried_forward
from passerby.live.counting.results import Moment, PlaceNow, PresentNow
from passerby.results import Band
from passerby.survey.survey import Survey


def places_now(
    survey: Survey, curve: Timeline, unsampled: Callable[[Band], Band], *, lags: bool
) -> Iterator[tuple[str, PlaceNow]]:
    """If the site's last minutes lag, so do those of a zone that has a share of them."""
    try:
        found = zones(survey, timeline=curve).zones if survey.event.capacities else ()
    except PasserbyError:  # The hub then says that each has no count.
        return
    for zone in (zone for zone in found if zone.name in survey.event.capacities):
        moments = [
            Moment(point.time, **vars(unsampled(Band(point.estimate, point.low, point.high))))
            for point in zone.timeline
            if point.estimate is not None
        ]
        grade = zone.grade
        if moments and lags and zone.method == BY_SHARE:
            carried = carried_forward(moments)
            moments, grade = (carried, grade) if carried else (moments, Grade.DOUBTFUL)
        if moments:
            yield zone.name, PlaceNow(PresentNow(**vars(moments[-1]), counts=zone.counts), grade)
