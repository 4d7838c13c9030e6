"""passerby timeline"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from passerby.answers.estimate import Crowd, estimate
from passerby.answers.timeline.points import TIMELINE_CSV, Timeline
from passerby.answers.timeline.timeline import timeline
from passerby.answers.wording import COUNTED, NOT_PEOPLE
from passerby.cli import options
from passerby.cli.grades import Cell, print_figures, print_grade
from passerby.cli.periods import print_flow
from passerby.cli.printing import bar, print_json, print_warnings, printable, showing_progress
from passerby.grading.figures import grade_figure
from passerby.grading.grade import Grade
from passerby.outputs import check_output
from passerby.report.wording import Clock
from passerby.survey.load import load, loaded_survey
from passerby.views.figure import Figure, percent, whole

_TITLES = {"people": "People", "devices": "Devices", "size": "Lasting", "relative": "Of the peak"}


@click.command("timeline")
@options.radio
@options.step
@click.option("--no-gates", is_flag=True, help="Count from the agents alone.")
@click.option("--relative", is_flag=True, help="Show how busy it was, from every kind of address.")
@options.ratio
@click.option("--out", type=options.PATH, metavar="FILE.csv", help="Also save the points as CSV.")
@options.verbose
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...],
    reading: dict[str, Any],
    no_gates: bool,
    out: Path | None,
    verbose: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Count who was present over time, and find the peak."""
    with showing_progress("Counting over time"):
        survey = loaded_survey(load(paths, **reading))
        if out:
            check_output(out, TIMELINE_CSV, survey.files)
        # A timeline holds only the findings that bear on its best figure, and not on the others.
        counted_on = {name: settings[name] for name in ("radio", "ratio")}
        crowd = estimate(survey, **counted_on) if verbose else None
        answer = timeline(survey, use_gates=not no_gates, answer=crowd, **settings)
        if out:
            answer.write(out)
    print_warnings(answer.warnings, verbose=verbose or as_json)
    if as_json:
        print_json(answer)
        return
    print_grade(answer, verbose=verbose)
    if settings["relative"]:
        _print_timeline(answer, Clock.of(survey), "relative", None)
    elif any(row.line for row in answer.flow):
        print_flow(answer, Clock.of(survey))
    else:
        _print_timeline(answer, Clock.of(survey), answer.best_counts, crowd)
    if out:
        click.echo(f"\nWrote {printable(str(out))}.")


def _print_timeline(answer: Timeline, clock: Clock, lead: str, crowd: Crowd | None) -> None:
    """`lead` is what it counts. With the `crowd`, its other counts and its method are shown too."""
    points, bands = answer.timeline, answer.bands(lead)
    sizes = [band.estimate if band else 0 for band in bands]
    most, peak = max(sizes), "Peak at {:%Y-%m-%d %H:%M %Z}: {}."
    if lead == "relative" and any(bands):
        top = points[sizes.index(most)]
        heard = f"{top.heard_per_scan or 0:,.1f} addresses a scan"
        click.echo(peak.format(clock.local(top.time), heard))
    elif lead != "relative" and (best := answer.best_peak):
        figure = Figure.part(best[1], answer.grade, COUNTED[lead])
        click.echo(peak.format(clock.local(best[0].time), figure))
    if lead in ("devices", "size"):
        click.echo(NOT_PEOPLE)
    if crowd or lead == answer.counts:
        click.echo(answer.how)

    columns = {_TITLES[lead]: _figures(answer, lead, answer.grade)}
    if crowd:
        grade = grade_figure(None, crowd.findings, "timeline")["grade"]
        others = [name for name in ("devices", answer.counts) if name != lead]
        columns |= {_TITLES[n]: _figures(answer, n, grade) for n in others if any(answer.bands(n))}
    form = "%Y-%m-%d %H:%M:%S" if answer.step_s % 60 else "%Y-%m-%d %H:%M"
    table: dict[str, Sequence[Cell]] = {
        f"Time ({clock.zone})": [f"{clock.local(point.time):{form}}" for point in points],
        **columns,
    }
    if any(point.agents for point in points):  # Gates and sensors that only count are neither.
        table["Probes" if answer.fixed_probes else "Agents"] = [str(p.agents) for p in points]
    table[""] = [
        bar(band.estimate, most) if band else "no count" if point.agents else "not covered"
        for point, band in zip(points, bands, strict=True)
    ]
    click.echo()
    align = "<" + ">" * (len(table) - 2) + "<"
    print_figures(list(table), list(zip(*table.values(), strict=True)), align)


def _figures(answer: Timeline, counts: str, grade: Grade) -> list[Figure | None]:
    number = percent if counts == "relative" else whole
    return [band and Figure.part(band, grade, number=number) for band in answer.bands(counts)]
