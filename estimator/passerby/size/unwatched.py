"""Those who left before the first agent came on duty, or came after the last had gone."""

from contextlib import suppress
from dataclasses import replace

from passerby.errors import NoAnswerError
from passerby.grading.crowd import LEAST_REACHED
from passerby.size.presence.agents import share_beyond
from passerby.size.sized import Sized
from passerby.survey.coverage.days import find_days
from passerby.survey.summaries.contacts import find_contacts
from passerby.survey.survey import Survey

_WORTH_ADDING = 0.005  # Of the size.


def for_all_hours(sized: Sized, agents: Survey) -> Sized:
    """Add a guess at them for each day of which the agents spanned enough."""
    beyond = watched = 0.0
    for opens_s, closes_s in find_days(agents):
        contacts = find_contacts(agents.between(opens_s, closes_s))
        first_s, last_s = contacts.duty.span_s
        own = (sized.size.estimate or 0) * contacts.seen / len(agents.devices)
        watched += own
        if LEAST_REACHED <= (last_s - first_s) / (closes_s - opens_s) < 1:
            with suppress(NoAnswerError):
                beyond += own * share_beyond(contacts, own, (opens_s, closes_s))
    if beyond <= _WORTH_ADDING * watched:
        return sized
    warning = (
        f"The size includes a guess that {beyond / watched:.0%} more were there only before or "
        "after the scans. Its low end leaves them out. To count one part of the day, give "
        "--start and --end."
    )
    how = f"{sized.how} That gives {sized.size.estimate:,.0f} for the time scanned, and the "
    how += "rest of the opening hours is guessed from how fast people came and went."
    warnings = *sized.warnings, warning
    return replace(sized, how=how, unwatched=1 + beyond / watched, warnings=warnings)
