"""What a survey of rotating addresses achieved, and the setting that explains it."""

import numpy as np

from passerby.crowd.evidence.address_lives import follow
from passerby.errors import NoAnswerError
from passerby.planning.effort import Effort
from passerby.planning.rotating_setting import RotatingSetting
from passerby.planning.size_setting import USUAL_STAY, Outlook
from passerby.results import Z
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role


def learn_from_rotating(survey: Survey) -> tuple[RotatingSetting, Effort]:
    """For a survey on one radio. Raises NoAnswerError where it gives no device-hours."""
    scanned = survey.by(Role.AGENT)
    followed = follow(scanned)
    if not (fit := followed.fit):
        raise NoAnswerError(followed.warnings[-1])
    agents = len(np.unique(scanned.team_of_scans()))
    hours = round(len(fit.middle_s) * fit.slot_s / 3600, 2)
    shift_hours = min(round(float(scanned.scans.duty_s.sum()) / 3600 / agents, 2), hours)
    heard, width = round(fit.share_heard, 4), round(float(np.sinh(Z * fit.error)), 4)
    setting = RotatingSetting(hours, USUAL_STAY * hours).matching(agents, shift_hours, heard, width)
    longer_h = round(min(shift_hours + 1, hours), 2)
    return setting, Effort(
        actual=Outlook(agents, shift_hours, int(followed.rotating.sum()), heard, width),
        one_more_agent=setting.outlook(agents + 1, shift_hours),
        one_more_hour=setting.outlook(agents, longer_h) if longer_h > shift_hours + 0.5 else None,
    )
