"""What a finished survey's effort achieved, and what a little more would have added."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import run_starts
from passerby.errors import NoAnswerError
from passerby.planning.size_setting import USUAL_STAY, Outlook, Setting, half_width
from passerby.size.methods import DEFAULT, size_by
from passerby.survey.summaries.contacts import GAP_S, Contacts, Duty, find_contacts
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_HOUR_S = 3600.0
_SHORTEST_EXTRA_H = 0.5


@dataclass(frozen=True)
class Effort:
    actual: Outlook
    one_more_agent: Outlook
    one_more_hour: Outlook | None  # For every agent. None where the opening hours had no room.


def more_effort(survey: Survey) -> Effort:
    """For a survey on one radio. Raises NoAnswerError where it gives no default size."""
    return learn_from(survey)[1]


def learn_from(survey: Survey, stay_hours: float | None = None) -> tuple[Setting, Effort]:
    """The setting that explains a survey on one radio, and the worth of more effort in it."""
    counted = survey.by(Role.AGENT).lasting()
    if not len(counted.devices):
        raise NoAnswerError("No agent heard a lasting address, so there is no size to improve on.")
    contacts = find_contacts(counted, GAP_S)
    size = size_by(DEFAULT, survey).whole
    agents = len(contacts.agents)
    shift_hours = (
        sum(np.diff(knots)[::2].sum() for knots in contacts.duty.knots_s) / agents / _HOUR_S
    )
    shift_hours = max(round(float(shift_hours), 2), 0.01)
    open_s = sum(closes_s - opens_s for opens_s, closes_s in survey.event.hours)
    hours = max(round((open_s or _watched_s(contacts.duty)) / _HOUR_S, 2), shift_hours)
    setting = Setting(size.estimate or contacts.seen, hours, stay_hours or USUAL_STAY * hours)
    setting = setting.matching(
        agents, shift_hours, contacts.seen, _singles(contacts), half_width(size)
    )
    longer_h = round(min(shift_hours + 1, hours) if open_s else shift_hours + 1, 2)
    has_room = longer_h >= shift_hours + _SHORTEST_EXTRA_H
    width, heard = half_width(size), round(contacts.seen / setting.size, 4)

    def no_fewer(more: Outlook) -> Outlook:
        """The setting always leaves half a device unheard, which a real survey may not."""
        return replace(
            more, seen=max(more.seen or 0, contacts.seen), coverage=max(more.coverage, heard)
        )

    return setting, Effort(
        actual=Outlook(
            agents, shift_hours, contacts.seen, heard, None if width is None else round(width, 4)
        ),
        one_more_agent=no_fewer(setting.outlook(agents + 1, shift_hours)),
        one_more_hour=no_fewer(setting.outlook(agents, longer_h)) if has_room else None,
    )


def _singles(contacts: Contacts) -> int:
    """The devices that only one agent met."""
    bursts = contacts.bursts
    pairs = run_starts(bursts.device, bursts.agent)
    return int((np.bincount(bursts.device[pairs]) == 1).sum())


def _watched_s(duty: Duty) -> float:
    """How long at least one agent was on duty."""
    spells = np.concatenate(duty.knots_s).reshape(-1, 2)
    start_s, end_s = spells[np.argsort(spells[:, 0])].T
    reached_s = np.maximum.accumulate(end_s)
    idle_s = np.maximum(start_s[1:] - reached_s[:-1], 0).sum()
    return float(reached_s[-1] - start_s[0] - idle_s)
