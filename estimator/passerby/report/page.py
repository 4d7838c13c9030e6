"""One HTML page that needs nothing else: no network, no fonts, no libraries."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from passerby.answers.estimate import Crowd, GivenRatio, as_ratio
from passerby.errors import UsageError
from passerby.event import Event
from passerby.inputs.contents.tallies import Tally
from passerby.output_kinds import REPORT
from passerby.outputs import OutputFile, check_output, write_outputs
from passerby.progress import track
from passerby.report.drawing import crowd_map, paths
from passerby.report.exports import (
    FIGURE_FORMATS,
    Export,
    check_kml_name,
    figure_exports,
    kml_export,
    table_exports,
)
from passerby.report.findings import Findings, find
from passerby.report.parts import Section
from passerby.report.sections.capacity import capacity_section
from passerby.report.sections.checks import discovery_section, estimators_section, fit_section
from passerby.report.sections.days import days_section
from passerby.report.sections.density import density_section
from passerby.report.sections.flow import flow_section
from passerby.report.sections.gates import gates_section
from passerby.report.sections.method import method_paragraph
from passerby.report.sections.sources import inputs_section, probes_section
from passerby.report.sections.summary import reuse_note, summary_section
from passerby.report.sections.timeline import timeline_section
from passerby.report.sections.visits import visits_section
from passerby.report.sections.week import week_section
from passerby.report.sections.zones import zones_section
from passerby.report.wording import Clock
from passerby.survey.load import Inputs, loaded
from passerby.survey.reading.keywords import PathLike
from passerby.survey.survey import Survey
from passerby.views.records import Table
from passerby.views.result import Result
from passerby.views.shading import COLOURS, OPACITIES


@dataclass(frozen=True)
class Report(Result):
    out: Path
    headline: str
    estimate: Crowd
    exported: tuple[Path, ...]  # The figures, tables and KML.
    warnings: tuple[str, ...]

    def _table(self) -> Table:
        return self.estimate._table()

    def _facts(self) -> list[str]:
        return [str(self.out), self.headline.removesuffix(".")]


def write_report(
    data: Inputs,
    out: PathLike,
    *,
    radio: str | None = None,
    ratio: GivenRatio | None = None,
    cell_m: float | None = None,
    figures: PathLike | None = None,
    figure_format: str = "png",
    tables: PathLike | None = None,
    kml: PathLike | None = None,
) -> Report:
    """Write how many came, when and where, with the checks behind it, as one HTML file.

    `figures` and `tables` are folders that also get each figure, as "png" or "svg", and each table
    as CSV. `kml` is a file that gets the maps, for Google Earth. `radio` and `ratio` are as in
    `estimate`, and `cell_m` as in `density`.
    """
    if figure_format not in FIGURE_FORMATS:
        raise UsageError(f"Figures are {' or '.join(FIGURE_FORMATS)}, not {figure_format}.")
    content, out, given = loaded(data), Path(out), as_ratio(ratio)
    check_output(out, REPORT, content.files)
    if kml is not None:
        check_kml_name(Path(kml), content.files)
    findings, clock = find(content, radio, given, cell_m), Clock.of(content)
    inputs = inputs_section(content, clock, radio, given, cell_m)
    inputs = replace(inputs, notes=(*inputs.notes, *reuse_note(findings.crowd)))
    answers, checks = _answers(findings, content, clock), _checks(findings, content, clock)
    sections = [*answers, *checks, inputs]
    about_map = [text for each in sections if each.crowd_map for text in each.crowd_map.warnings]
    warnings = (*findings.warnings, *about_map)
    summary = replace(summary_section(findings, clock), notes=warnings)
    exports: list[Export] = []
    if figures is not None:
        exports += figure_exports(sections, Path(figures), figure_format)
    if tables is not None:
        exports += table_exports([summary, *sections], Path(tables), clock)
    if kml is not None:
        exports.append(kml_export(findings.maps, content, Path(kml)))
    page = _render(findings.crowd, summary, answers, [*checks, inputs], content, clock)
    _save([*exports, (out, REPORT, lambda: page.encode(errors="replace"))], content.files)
    exported = tuple(path for path, *_ in exports)
    return Report(out, summary.title, findings.crowd, exported, warnings)


def _answers(findings: Findings, data: Survey | Tally, clock: Clock) -> list[Section]:
    crowd = findings.crowd
    event = data.event if isinstance(data, Survey) else Event()
    return [
        *([capacity_section(findings, event, clock)] if event.capacity or event.capacities else ()),
        density_section(findings.maps, findings.by_zone, data, clock),
        timeline_section(findings.timeline, clock),
        *([visits_section(crowd)] if crowd.draws.visits else ()),
        *([week_section(crowd.usual_week)] if crowd.usual_week else ()),
        *([days_section(crowd)] if len(crowd.days) > 1 else ()),
        *([flow_section(crowd, clock)] if crowd.flow else ()),
        *([zones_section(findings.zones, clock)] if findings.zones else ()),
    ]


def _checks(findings: Findings, data: Survey | Tally, clock: Clock) -> list[Section]:
    crowd = findings.crowd
    return [
        gates_section(crowd.gates, clock),
        discovery_section(findings.checks, crowd, findings.effort, clock),
        fit_section(findings.checks),
        probes_section(data),
        estimators_section(findings.comparison, crowd),
    ]


def _render(
    crowd: Crowd,
    summary: Section,
    answers: Sequence[Section],
    checks: Sequence[Section],
    data: Survey | Tally,
    clock: Clock,
) -> str:
    title, when = "Crowd report", ""
    if isinstance(data, Survey):
        start_s, end_s = data.scans.time_s[[0, -1]].tolist()
        title = data.event.name or title
        rest = f" to {clock.date(end_s)}" if clock.days else f", {clock.span(start_s, end_s)}"
        when = f"{clock.date(start_s)}{rest} ({clock.zone})"
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.globals.update(
        zip=zip,
        side=paths.SIDE,
        mark_path=paths.mark_path,
        range_path=paths.range_path,
        colours=COLOURS,
        opacities=OPACITIES,
        base64=lambda content: base64.b64encode(content).decode(),
        svg_path=crowd_map.svg_path,
    )
    script = (files(__package__) / "templates/page.js").read_text(encoding="utf-8")
    return environment.get_template("page.html").render(
        title=title,
        when=when,
        summary=summary,
        grade=crowd.grade,
        reasons=crowd.grade_reasons,
        method=method_paragraph(crowd, data),
        answers=answers,
        checks=checks,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=version("passerby"),
    )


def _save(exports: Sequence[Export], inputs: Sequence[Path]) -> None:
    if len({path.resolve() for path, *_ in exports}) < len(exports):
        raise UsageError("The page has the name of one of its figures or tables. Choose another.")
    made = [OutputFile(path, kind, make()) for path, kind, make in track(exports, "Writing files")]
    write_outputs(made, inputs)
