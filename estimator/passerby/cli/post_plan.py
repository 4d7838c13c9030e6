"""How `passerby plan` prints the plan for an open site."""

from itertools import groupby

import click

from passerby.cli.printing import print_table
from passerby.planning.posts.places import REACH_M
from passerby.planning.posts.post_plan import PostPlan
from passerby.views.result import plural


def print_post_plan(plan: PostPlan) -> None:
    work = plan.counting
    _say(
        f"Put up {plural(plan.posts, 'post')}, count heads {work.head_counts} times and ask "
        f"{work.asked} visitors. Expect the visits within ±{work.visits:.0%}, the mean stay within "
        f"±{work.mean_stay:.0%} and the person-hours within ±{work.person_hours:.0%}."
    )
    where = "near these places" if plan.places else "spread evenly"
    _say(
        f"\nFix a probe to each post, above head height, {where} and away from the street. "
        f"{plan.within_reach:.0%} of the site is then within {REACH_M:.0f} m of one."
        + " That is for a square site: give the outline with --event to get their places."
        * (not plan.places)
    )
    if plan.places:
        rows = [
            [str(number), f"{at.lat:.5f}", f"{at.lon:.5f}", _from_the_middle(at.east_m, at.north_m)]
            for number, at in enumerate(plan.places, 1)
        ]
        print_table(["Post", "Latitude", "Longitude", "From the middle of the site"], rows, "<>><")
    when = f"{_listed([str(at) for at in plan.count_after_min])} minutes after the opening"
    if times := plan.count_times:
        when = f"at {_listed([f'{time:%H:%M}' for time in times])} {times[0]:%Z}"
    one_in = max(round(plan.people / work.asked), 1)
    _say(f"\nCount everyone on the site {when}. Note the minute of each count.")
    _say(
        f"\nAll day and on every side, ask about one in {one_in:,} of the visitors who are leaving "
        "how long they stayed. In the event file, give the answers as `stays`, and set "
        "`shortest_visit_min`. To learn how many only pass through, also count all who come "
        "in for a few periods of ten minutes."
    )
    click.echo("\nThe visits' 95% interval on a typical day. One in ten is a fifth wider, or more:")
    heads = dict.fromkeys(row.head_counts for row in plan.table)
    rows = [
        [str(asked), *(f"±{row.visits:.0%}" for row in cells)]
        for asked, cells in groupby(plan.table, lambda row: row.asked)
    ]
    print_table(["Asked", *(f"{number} head counts" for number in heads)], rows)


def _say(text: str) -> None:
    click.echo("\n" * text.startswith("\n") + click.wrap_text(text.strip(), width=100))


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _from_the_middle(east_m: float, north_m: float) -> str:
    return (
        f"{abs(east_m):.0f} m {'east' if east_m >= 0 else 'west'}, "
        f"{abs(north_m):.0f} m {'north' if north_m >= 0 else 'south'}"
    )
