"""How many agents to send, and for how long."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from passerby.answers.estimate import Crowd, estimate
from passerby.crowd.lives.device_hours import METHOD as BY_LIVES
from passerby.errors import InputError, NoAnswerError, UsageError
from passerby.event import Area
from passerby.planning.counting_time import half_width, minutes_of_counting
from passerby.planning.effort import Effort, learn_from
from passerby.planning.limits import check_amounts, check_precision, untested
from passerby.planning.rotating_effort import learn_from_rotating
from passerby.planning.rotating_setting import RotatingSetting
from passerby.planning.size_setting import FEWEST_AGENTS, MOST_AGENTS, USUAL_STAY, Outlook, Setting
from passerby.progress import track
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.load import Inputs, loaded_survey
from passerby.survey.survey import Survey
from passerby.views.answers import PlanView
from passerby_agent.store.records import Role

_TEAMS = (3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 70, 100, 150, 200, 300, MOST_AGENTS)
_USUAL_LARGEST_TEAM = 30
_SHIFT_STEPS_H = (0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24)
_MOST_SHIFTS = 5
# What the constants were fitted and checked on.
_RANGES = {"area_m2": (20_000, 1_000_000), "size": (150, 10_000), "hours": (3, 16)}
_ROTATING_RANGES = {"area_m2": (20_000, 200_000), "people": (6_000, 20_000), "hours": (5, 9)}
_STOOD_STILL = (
    "The probes stood still, so they say little of probes that are carried. To plan posts "
    "on an open site, give --open-site. A room needs a probe in the middle, and four head counts."
)
_NO_RATIO = (
    "This survey measured no ratio of lasting devices to people. Give one with --ratio, give the "
    "crowd as --size, or plan for all devices with --device-hours."
)


@dataclass(frozen=True)
class HandCounting:
    """How long to count people in at the main gate, in all, and the attendance's interval then."""

    minutes: int
    half_width: float  # Above the wanted precision where no amount of counting reaches that.


@dataclass(frozen=True)
class Plan(PlanView):
    size: float | None  # Devices with a lasting address, where the plan is for those.
    hours: float
    stay_hours: float
    precision: float
    team: Outlook | None  # The fewest agents that reach the precision, on the shortest such shift.
    smallest_teams: tuple[Outlook, ...]  # For each shift on which a team reaches it.
    table: tuple[Outlook, ...]
    survey: Effort | None
    warnings: tuple[str, ...]
    # What the widths are of. "size": devices with a lasting address, of which the coverage is a
    # share. "device_hours": the coverage is then a share of the rotating addresses.
    counts: str = "size"
    hand_counting: HandCounting | None = None  # Known only where the people expected are.


def plan(
    data: Inputs | None = None,
    *,
    area_m2: float | None = None,
    size: float | None = None,
    people: float | None = None,
    ratio: float | None = None,
    hours: float | None = None,
    stay_hours: float | None = None,
    precision: float = 0.1,
    teams: Sequence[int] = (),
    shifts_hours: Sequence[float] = (),
    radio: str | None = None,
    device_hours: bool = False,
) -> Plan:
    """The coverage and the default's interval to expect, over teams and lengths of shift.

    Give the site's area, the opening `hours` and the crowd; or an earlier survey as `data`, and
    only what will differ. With `people` alone, the plan is for the device-hours of today's crowd.
    With `size`, or `people` and a `ratio`, it is for the devices with a lasting address. Otherwise
    a survey's plan is for whichever of the two its own first figure rests on, unless `device_hours`
    is set. `precision` is the wanted half-width of the 95% interval. `teams` and `shifts_hours`
    choose the table's entries.
    """
    check_amounts(
        area_m2=area_m2, size=size, people=people, ratio=ratio, hours=hours, stay=stay_hours
    )
    _check_choices(size, people, ratio, precision, teams)
    expected = people
    if people and ratio:
        size, people = people * ratio, None
    if size and device_hours:
        raise UsageError("A plan for the device-hours takes --people, with no --ratio or --size.")
    setting: Setting | RotatingSetting
    if data is None:
        setting, effort = _described(area_m2, size, people, hours, stay_hours), None
        checked = _RANGES if size else _ROTATING_RANGES
        warnings = tuple(
            untested(checked, "the team", area_m2=area_m2, size=size, people=people, hours=hours)
        )
    else:
        whole = loaded_survey(data)
        survey = whole.on(whole.choose_radio(radio))
        crowd = cache(lambda: estimate(survey))
        try:
            if device_hours or (not size and _rests_on_rotating(survey, crowd)):
                setting, effort = learn_from_rotating(survey)
                setting = _changed_today(setting, survey, crowd, area_m2, people, hours, stay_hours)
            else:
                setting, effort = learn_from(survey, stay_hours)
                size = people * _measured_ratio(crowd()) if people else size
                setting = _changed(setting, survey, area_m2, size, hours, stay_hours)
        except NoAnswerError as error:
            why = _STOOD_STILL if all_fixed(survey) else error
            raise InputError(f"This survey cannot guide a plan. {why}") from error
        warnings = (*[_STOOD_STILL] * all_fixed(survey), *survey.warnings)
    table = _tabulate(setting, precision, teams, shifts_hours, effort, warnings)
    if not expected:
        return table
    gate = expected, setting.hours, size and size / expected
    minutes = minutes_of_counting(precision, *gate)
    return replace(table, hand_counting=HandCounting(minutes, round(half_width(minutes, *gate), 4)))


def _check_choices(
    size: float | None,
    people: float | None,
    ratio: float | None,
    precision: float,
    teams: Sequence[int],
) -> None:
    if size and people:
        raise UsageError("Give the crowd once: as --people with --ratio, or as --size.")
    if ratio and not people:
        raise UsageError("--ratio turns people into devices, so it needs --people.")
    check_precision(precision)
    if not all(1 <= agents <= MOST_AGENTS for agents in teams):
        raise UsageError(f"A team has from 1 to {MOST_AGENTS} agents.")


def _described(
    area_m2: float | None,
    size: float | None,
    people: float | None,
    hours: float | None,
    stay_hours: float | None,
) -> Setting | RotatingSetting:
    if area_m2 and size and hours:
        return Setting(size, hours, stay_hours or USUAL_STAY * hours).on_site(area_m2)
    if area_m2 and people and hours:
        return RotatingSetting(hours, stay_hours or USUAL_STAY * hours).described(area_m2, people)
    needed = {"--area": area_m2, "--hours": hours, "--people": size or people}
    missing = ", ".join(name for name, value in needed.items() if not value)
    raise UsageError(f"A plan needs an earlier survey as INPUT, or else also: {missing}.")


def _rests_on_rotating(survey: Survey, crowd: Callable[[], Crowd]) -> bool:
    """Whether the figure that `estimate` leads with needs the lives of rotating addresses.

    It does not where people, or all devices, are scaled up from those with a lasting address.
    """
    lasting = survey.by(Role.AGENT).devices.lasting
    if lasting.all() or not lasting.any():
        return not lasting.any()
    peak = crowd().peak_devices
    return bool(peak and peak.method == BY_LIVES and crowd().draws.of == "devices")


def _measured_ratio(crowd: Crowd) -> float:
    attendance = crowd.attendance
    if not (attendance and attendance.ratio and attendance.ratio.of == "lasting"):
        raise UsageError(_NO_RATIO)
    return attendance.ratio.value


def _changed(
    setting: Setting,
    survey: Survey,
    area_m2: float | None,
    size: float | None,
    hours: float | None,
    stay_hours: float | None,
) -> Setting:
    """An earlier survey's setting, with what will differ next time."""
    if area_m2:
        setting = setting.on_site(area_m2, _area_m2(survey.event.site))
    hours = hours or setting.hours
    return replace(
        setting, size=size or setting.size, hours=hours, stay_hours=stay_hours or USUAL_STAY * hours
    )


def _changed_today(
    setting: RotatingSetting,
    survey: Survey,
    crowd: Callable[[], Crowd],
    area_m2: float | None,
    people: float | None,
    hours: float | None,
    stay_hours: float | None,
) -> RotatingSetting:
    before = crowd().attendance if people else None
    if people and not (before and before.estimate):
        raise UsageError(
            "This survey counted no people, so --people has nothing to be compared with. Give its "
            "hand counts with --event, or leave out --people to plan for a crowd like its own."
        )
    setting = setting.scaled(
        area_m2 / _area_m2(survey.event.site) if area_m2 else 1,
        people / before.estimate if people and before and before.estimate else 1,
    )
    # The scans seldom span the opening hours exactly, and a shift of all of those must fit.
    earlier_h = round(sum(end_s - start_s for start_s, end_s in survey.event.hours) / 3600, 2)
    earlier_h = earlier_h or round(setting.hours, 1) or setting.hours
    hours = hours or earlier_h
    if stay_hours:  # The same on both days, so longer hours thin the crowd.
        setting = setting.scaled(present=earlier_h / hours)
    return replace(setting, hours=hours, stay_hours=stay_hours or USUAL_STAY * hours)


def _area_m2(site: Area | None) -> float:
    from passerby.survey.coverage.map_projection import Plane

    if site is None:
        raise UsageError(
            "To plan for another area, give the earlier site's outline in the event file "
            "(--event). For the same site, leave out --area."
        )
    inside = site.shape().representative_point()
    return Plane(inside.y, inside.x).shape(site).area


def _tabulate(
    setting: Setting | RotatingSetting,
    precision: float,
    teams: Sequence[int],
    shifts_hours: Sequence[float],
    effort: Effort | None,
    warnings: tuple[str, ...],
) -> Plan:
    shifts = sorted(set(shifts_hours)) or _usual_shifts(setting.hours)
    for name, length in (("stay", setting.stay_hours), *(("shift", shift) for shift in shifts)):
        if not 0 < length <= setting.hours:
            raise UsageError(
                f"A {name} of {length:g} hours does not fit in an event of {setting.hours:g}."
            )
    found = (_smallest_team(setting, shift, precision) for shift in track(shifts, "Planning"))
    smallest = tuple(team for team in found if team)
    team = min(smallest, key=lambda team: (team.agents, team.shift_hours), default=None)
    largest = max(_USUAL_LARGEST_TEAM, 1.5 * team.agents if team else MOST_AGENTS)
    teams = sorted(set(teams)) or [agents for agents in _TEAMS if agents <= largest]
    return Plan(
        size=round(setting.size, 2) if isinstance(setting, Setting) else None,
        hours=setting.hours,
        stay_hours=round(setting.stay_hours, 2),
        precision=precision,
        team=team,
        smallest_teams=smallest,
        table=tuple(setting.outlook(agents, shift) for agents in teams for shift in shifts),
        survey=effort,
        warnings=(*warnings, *_doubts(team, precision)),
        counts="size" if isinstance(setting, Setting) else "device_hours",
    )


def _smallest_team(
    setting: Setting | RotatingSetting, shift_hours: float, precision: float
) -> Outlook | None:
    outlooks = (setting.outlook(n, shift_hours) for n in range(FEWEST_AGENTS, MOST_AGENTS + 1))
    return next(
        (o for o in outlooks if o.half_width is not None and o.half_width <= precision), None
    )


def _usual_shifts(hours: float) -> list[float]:
    """A few round lengths, and the whole event."""
    steps = (step for step in _SHIFT_STEPS_H if hours / step < _MOST_SHIFTS + 0.5)
    step = next(steps, math.ceil(hours / _MOST_SHIFTS))
    return [*(float(step * n) for n in range(1, round(hours / step))), hours]


def _doubts(team: Outlook | None, precision: float) -> Iterator[str]:
    if team is None:
        yield (
            f"No team of up to {MOST_AGENTS} agents reaches ±{100 * precision:.3g}% on these "
            "shifts. Lengthen them, accept a wider interval, or count at the gates."
        )
        return
    if team.coverage < 0.5:
        yield (
            f"The smallest team sees only {team.coverage:.0%} of the addresses, so its count will "
            "rest more on the model than on the data. Send more if you can."
        )
    if team.agents < 5:
        yield "With fewer than five agents, one flat battery costs much. Send a spare."
