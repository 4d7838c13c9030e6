"""Times as an organiser reads them: by the event's own clocks. Only JSON keeps to UTC."""

from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo


def clock_zone(*names: str | None) -> tzinfo:
    """The first of these zones that is given, or else UTC."""
    return next((ZoneInfo(name) for name in names if name), UTC)


def told(time_s: float, zone: tzinfo) -> str:
    """A moment for a warning, a note or an error, as in "2026-07-21 20:00 CEST"."""
    local = datetime.fromtimestamp(round(time_s), zone)
    return f"{local:%Y-%m-%d %H:%M %Z}{which_pass(local)}"


def which_pass(local: datetime) -> str:
    """The words that tell apart the two times that clocks show this when they go back, or none."""
    if local.replace(fold=0).utcoffset() == local.replace(fold=1).utcoffset():
        return ""
    return f" ({'after' if local.fold else 'before'} the clocks went back)"
