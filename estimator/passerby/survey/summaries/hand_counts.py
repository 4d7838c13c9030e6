"""How messages name a count made by hand."""

from datetime import tzinfo

from passerby.event import HandCount, HeadCount
from passerby.local_time import told


def described(count: HandCount | HeadCount, zone: tzinfo, *, outward: bool = False) -> str:
    """Enough for the organiser to find it."""
    if isinstance(count, HandCount):
        kind, place, time_s = "hand", count.gate and f" at {count.gate}", count.start_s
    else:
        kind, place, time_s = "head", count.zone and f" in {count.zone}", count.time_s
    when = f"{'from' if kind == 'hand' else 'at'} {told(time_s, zone)}"
    line = f" ({count.where})" if count.where else ""
    amount = f"{count.people:,}"
    if isinstance(count, HandCount):
        kind = "ticket" if count.tickets else kind
        amount = (
            f"{count.people if count.out is None else count.out:,} going out" if outward else amount
        )
    return f"{kind} count of {amount}{place or ''} {when}{line}"


def unused(count: HandCount | HeadCount, zone: tzinfo, reason: str) -> str:
    return f"The {described(count, zone)} is unused: {reason}."
