"""How many agents to send, and for how long."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from passerby.answers.people.attendance import count_people
from passerby.answers.plan.effort import Effort, learn_from
from passerby.errors import InputError, NoAnswerError, UsageError
from passerby.event import Area
from passerby.models.size.planning import MOST_AGENTS, USUAL_STAY, Outlook, Setting
from passerby.progress import track
from passerby.results import Estimate
from passerby.survey.load import Inputs, loaded_survey
from passerby.survey.survey import Survey
from passerby.views.answers import PlanView

_TEAMS = (3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 70, 100, 150, 200, 300, MOST_AGENTS)
_USUAL_LARGEST_TEAM = 30
_SHIFT_STEPS_H = (0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24)
_MOST_SHIFTS = 5
_RANGES = {  # What can be planned at all, then what the constants were fitted and checked on.
    "area_m2": ((10, 1e9), (20_000, 1_000_000)),
    "size": ((1, 1e9), (150, 10_000)),
    "hours": ((0.1, 10_000), (3, 16)),
}
_NO_RATIO = (
    "Agents count devices with a lasting address, and only some people carry one. Give those "
    "devices per person (--ratio), or their number (--size). There is no default: the ratio was "
    "0.082 at Paléo in 2010, and today's phones differ. If in doubt, plan with a low one."
)


@dataclass(frozen=True)
class Plan(PlanView):
    size: float  # Devices with a lasting address. Every share and width is of these.
    hours: float
    stay_hours: float
    precision: float
    team: Outlook | None  # The fewest agents that reach the precision, on the shortest such shift.
    smallest_teams: tuple[Outlook, ...]  # For each shift on which a team reaches it.
    table: tuple[Outlook, ...]
    survey: Effort | None
    warnings: tuple[str, ...]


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
) -> Plan:
    """The coverage and the default's interval to expect, over teams and lengths of shift.

    Give the site's area, the opening `hours` and the crowd; or an earlier survey as `data`, and
    only what will differ. The crowd is either `size`, in devices with a lasting address, or
    `people` with a `ratio` of such devices per person. `precision` is the wanted half-width of the
    95% interval, as a share of the size. `teams` and `shifts_hours` choose the table's entries.
    """
    _check(area_m2=area_m2, size=size, people=people, ratio=ratio, hours=hours, stay=stay_hours)
    _check_choices(size, people, ratio, precision, teams)
    if people and ratio:
        size, people = people * ratio, None
    if data is None:
        if people:
            raise UsageError(_NO_RATIO)
        setting, effort = _described(area_m2, size, hours, stay_hours), None
        warnings = tuple(_untested(area_m2=area_m2, size=size, hours=hours))
    else:
        whole = loaded_survey(data)
        survey = whole.on(whole.choose_radio(radio))
        try:
            setting, effort = learn_from(survey, stay_hours)
        except NoAnswerError as error:
            raise InputError(f"This survey cannot guide a plan. {error}") from error
        size = people * _measured_ratio(survey, setting) if people else size
        setting = _changed(setting, survey, area_m2, size, hours, stay_hours)
        warnings = survey.warnings
    return _tabulate(setting, precision, teams, shifts_hours, effort, warnings)


def _check(**amounts: float | None) -> None:
    for name, amount in amounts.items():
        (least, most), _ = _RANGES.get(name, ((1e-6, 1e9), None))
        if amount is not None and not least <= amount <= most:
            raise UsageError(f"{name} must be from {least:,g} to {most:,.0f}, not {amount:g}.")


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
    if not 0 < precision < 1:
        raise UsageError(f"The precision must lie between 0 and 100%, not at {precision:.0%}.")
    if not all(1 <= agents <= MOST_AGENTS for agents in teams):
        raise UsageError(f"A team has from 1 to {MOST_AGENTS} agents.")


def _described(
    area_m2: float | None, size: float | None, hours: float | None, stay_hours: float | None
) -> Setting:
    if area_m2 and size and hours:
        return Setting(size, hours, stay_hours or USUAL_STAY * hours).on_site(area_m2)
    needed = {"--area": area_m2, "--hours": hours, "--people with --ratio (or --size)": size}
    missing = ", ".join(name for name, value in needed.items() if not value)
    raise UsageError(f"A plan needs an earlier survey as INPUT, or else also: {missing}.")


def _untested(**amounts: float | None) -> Iterator[str]:
    for name, amount in amounts.items():
        _, (least, most) = _RANGES[name]
        if amount and not least <= amount <= most:
            yield (
                f"Plans were checked for {name} from {least:,} to {most:,}. At {amount:,.10g}, "
                "take this one as a rough guide, and try the team with `passerby simulate`."
            )


def _measured_ratio(survey: Survey, setting: Setting) -> float:
    attendance, _ = count_people(survey, Estimate("", setting.size, setting.size, setting.size))
    if attendance is None:
        raise UsageError(f"This survey measured no ratio. {_NO_RATIO}")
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
        if survey.event.site is None:
            raise UsageError(
                "To plan for another area, give the earlier site's outline in the event file "
                "(--event). For the same site, leave out --area."
            )
        setting = setting.on_site(area_m2, _area_m2(survey.event.site))
    hours = hours or setting.hours
    return replace(
        setting, size=size or setting.size, hours=hours, stay_hours=stay_hours or USUAL_STAY * hours
    )


def _area_m2(site: Area) -> float:
    from passerby.survey.coverage.map_projection import Plane

    inside = site.shape().representative_point()
    return Plane(inside.y, inside.x).shape(site).area


def _tabulate(
    setting: Setting,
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
    found = (setting.smallest_team(shift, precision) for shift in track(shifts, "Planning"))
    smallest = tuple(team for team in found if team)
    team = min(smallest, key=lambda team: (team.agents, team.shift_hours), default=None)
    largest = max(_USUAL_LARGEST_TEAM, 1.5 * team.agents if team else MOST_AGENTS)
    teams = sorted(set(teams)) or [agents for agents in _TEAMS if agents <= largest]
    return Plan(
        size=round(setting.size, 2),
        hours=setting.hours,
        stay_hours=round(setting.stay_hours, 2),
        precision=precision,
        team=team,
        smallest_teams=smallest,
        table=tuple(setting.outlook(agents, shift) for agents in teams for shift in shifts),
        survey=effort,
        warnings=(*warnings, *_doubts(team, precision)),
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
            f"The smallest team sees only {team.coverage:.0%} of the devices, so its size will "
            "rest more on the model than on the data. Send more if you can."
        )
    if team.agents < 5:
        yield "With fewer than five agents, one flat battery costs much. Send a spare."
