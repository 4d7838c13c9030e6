"""passerby plan"""

from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from passerby.cli import options
from passerby.cli.printing import count, print_json, print_table, print_warnings, showing_progress

if TYPE_CHECKING:
    from passerby.planning.effort import Effort
    from passerby.planning.plan import Plan
    from passerby.planning.size_setting import Outlook

_FOR_A_TEAM = {
    "teams": "--teams",
    "shifts_hours": "--shifts",
    "size": "--size",
    "device_hours": "--device-hours",
    "stay_hours": "--stay-hours",
    "radio": "--radio",
}


def _list_of(kind: Callable[[str], float]) -> Callable[[str], list[float]]:
    def parse(text: str) -> list[float]:
        try:
            return [kind(item) for item in text.split(",") if item.strip()]
        except ValueError:
            raise click.BadParameter(f"expected numbers such as 4,8, not {text!r}") from None

    return parse


def _share(text: str) -> float:
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        raise click.BadParameter(f"expected a share such as 5% or 0.05, not {text!r}") from None
    return number / 100 if "%" in text or number >= 1 else number


@click.command("plan")
@click.option("--area", "area_m2", type=float, metavar="M2", help="The site's area in m².")
@click.option("--hours", type=float, help="How long the event is open.")
@click.option("--people", "--crowd", type=float, help="The people expected.")
@click.option("--ratio", type=float, help="To plan for the size: lasting devices per person.")
@click.option("--size", type=float, help="The lasting devices expected, in place of people.")
@click.option("--device-hours", is_flag=True, help="Plan for these, whatever INPUT rests on.")
@click.option("--stay-hours", type=float, help="A visitor's mean stay.  [default: 46% of --hours]")
@click.option(
    "--precision",
    type=_share,
    metavar="SHARE",
    help="The wanted half-width of the 95% interval.  [default: 10%, or 30% on an open site]",
)
@click.option("--teams", type=_list_of(int), default="", metavar="5,10", help="Agents to tabulate.")
@click.option(
    "--shifts",
    "shifts_hours",
    type=_list_of(float),
    default="",
    metavar="4,8",
    help="The hours that an agent could stay.",
)
@click.option("--open-site", is_flag=True, help="Plan probes on posts, and what to count by hand.")
@click.option("--posts", type=int, help="For an open site: how many posts, if that is settled.")
@click.option("--plot", "--out", type=options.PATH, help="Draw the plan to a .png, .svg or .pdf.")
@options.radio
@options.as_json
@options.optional_inputs
def command(
    paths: tuple[Path, ...], reading: dict[str, Any], plot: Path | None, as_json: bool, **given: Any
) -> None:
    """Find how many agents to send, or posts to put up.

    Give --area, --hours and --people. Or give an earlier survey as INPUT, with only what will
    differ; that also says what one more agent or hour would have added to it.

    For a market or a square, add --open-site. With --event, it says where the posts should stand.
    """
    from passerby.planning.plan import plan
    from passerby.planning.posts.post_plan import PostPlan, plan_posts
    from passerby.survey.load import load

    if not paths:
        # With no trace to name agents in, --agents can only mean how many.
        given["teams"] += _list_of(int)(",".join(reading.pop("agents")))
    given = {name: value for name, value in given.items() if _was_given(value)}
    for_posts = given.pop("open_site", False) or "posts" in given
    for_team = [option for name, option in _FOR_A_TEAM.items() if name in given]
    if for_posts and for_team:
        raise click.UsageError(f"A plan for posts on an open site takes no {for_team[0]}.")
    with showing_progress("Planning"):
        data = load(paths, **reading) if paths else None
        for_posts = for_posts or (not for_team and _is_open_site(data, reading["event"]))
        if not paths:
            given |= {"event": reading.pop("event")} if for_posts else {}
            if unused := next((name for name, value in reading.items() if value), None):
                raise click.UsageError(f"--{unused.replace('_', '-')} is for reading an INPUT.")
        answer = plan_posts(data, **given) if for_posts else plan(data, **given)
        if plot:
            from passerby.report.plan_figure import write_plan_figure

            write_plan_figure(answer, plot, data.files if data else ())
    print_warnings(answer.warnings)
    if as_json:
        print_json(answer)
    elif isinstance(answer, PostPlan):
        from passerby.cli.post_plan import print_post_plan

        print_post_plan(answer)
    else:
        if answer.survey:
            _print_effort(answer.survey)
        _print_plan(answer)


def _was_given(value: object) -> bool:
    """A 0 was, and must be refused where it makes no sense."""
    return value is not None and value is not False and value != []


def _is_open_site(data: object, event_file: Path | None) -> bool:
    """Whether the event file says so, and no agents walked there."""
    from passerby.survey.coverage.standing import all_fixed
    from passerby.survey.reading.keywords import read_settings
    from passerby.survey.survey import Survey

    if isinstance(data, Survey):
        return data.event.shortest_visit_min is not None and all_fixed(data)
    event = None if data else read_settings({"event": event_file})[1]
    return event is not None and event.shortest_visit_min is not None


def _print_effort(effort: "Effort") -> None:
    cases = {
        "As it was": effort.actual,
        "One more agent": effort.one_more_agent,
        "One more hour each": effort.one_more_hour,
    }
    rows = [
        [
            name,
            str(o.agents),
            f"{o.shift_hours:.1f} h",
            count(o.seen),
            f"{o.coverage:.1%}",
            _width(o),
        ]
        for name, o in cases.items()
        if o
    ]
    print_table(["This survey", "Agents", "Shift", "Seen", "Coverage", "Interval"], rows)
    click.echo()


def _print_plan(plan: "Plan") -> None:
    wanted = f"±{100 * plan.precision:.3g}%"
    if team := plan.team:
        click.echo(
            f"The smallest team for {wanted} is {team.agents} agents for {team.shift_hours:g} "
            f"hours each. Expect it to see {_coverage(team)}, and to give {_width(team)}."
        )
    if hands := plan.hand_counting:
        reach = f"±{100 * hands.half_width:.2g}%"
        more = (
            "" if hands.half_width <= plan.precision else " Counting for longer hardly narrows it."
        )
        click.echo(
            f"For an attendance within {reach}, count people in at the main gate for "
            f"{hands.minutes} minutes in all,\nin at least three periods spread over the time in "
            f"which they arrive.{more}"
        )
    about = (
        "This is for the device-hours of a crowd whose addresses rotate.\nSomebody must be on duty "
        f"for all {plan.hours:g} hours. The share seen is of addresses.\nRadios and routes differ "
        "so much that a day's interval may be half as wide, or twice.\nThe answer's own "
        "interval also reaches up to a third higher for sleeping phones, and lower for\nthe "
        "neighbours' devices. No team narrows that part, so these widths leave it out."
        if plan.size is None
        else f"This is for {plan.size:,.0f} devices with a lasting address, taken to stay "
        f"{plan.stay_hours:.1f} of the {plan.hours:g} hours.\n"
        "Intervals are a typical day's: one day in ten is a third wider, or more."
    )
    click.echo(
        f"{about}\n\n"
        "Share seen and 95% interval, by each agent's hours (stagger the shifts evenly):"
    )
    shifts = sorted({row.shift_hours for row in plan.table})
    rows = [
        [str(agents), *(f"{_coverage(row)} {_width(row):>6}" for row in cells)]
        for agents, cells in groupby(plan.table, lambda row: row.agents)
    ]
    fewest = {team.shift_hours: f"{team.agents} agents" for team in plan.smallest_teams}
    rows.append([f"For {wanted}", *(fewest.get(shift, "-") for shift in shifts)])
    print_table(["Agents", *(f"{shift:g} h".rjust(12) for shift in shifts)], rows)


def _coverage(outlook: "Outlook") -> str:
    return f"{outlook.coverage:.0%}" if outlook.coverage < 0.995 else ">99%"


def _width(outlook: "Outlook") -> str:
    width = outlook.half_width
    return "-" if width is None else f"±{max(width, 0.001):.{1 if width < 0.1995 else 0}%}"
