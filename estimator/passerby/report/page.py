"""Writes the report and whatever is exported with it: all of the files, or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from passerby.answers.estimate import Crowd, GivenRatio, as_ratio
from passerby.errors import UsageError
from passerby.output_kinds import REPORT
from passerby.outputs import OutputFile, check_output, write_outputs
from passerby.progress import track
from passerby.report import exports
from passerby.report.command import ReportOptions
from passerby.report.document import document_of
from passerby.report.exports import FIGURE_FORMATS, Export
from passerby.report.findings import find
from passerby.report.web_page import render
from passerby.survey.load import Inputs, loaded
from passerby.survey.reading.keywords import PathLike
from passerby.views.records import Table
from passerby.views.result import Result


@dataclass(frozen=True)
class Report(Result):
    out: Path
    headline: str
    estimate: Crowd
    exported: tuple[Path, ...]  # The summary, figures, tables and KML.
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
    summary: PathLike | None = None,
    figures: PathLike | None = None,
    figure_format: str = "png",
    tables: PathLike | None = None,
    kml: PathLike | None = None,
) -> Report:
    """Write how many came, when and where, with the checks behind it, as one HTML file.

    `summary` is a PDF file that gets one page to pass on. `figures` and `tables` are folders that
    also get each figure, as "png" or "svg", and each table as CSV. `kml` is a file that gets the
    maps, for Google Earth. `radio` and `ratio` are as in `estimate`, and `cell_m` as in `density`.
    """
    if figure_format not in FIGURE_FORMATS:
        raise UsageError(f"Figures are {' or '.join(FIGURE_FORMATS)}, not {figure_format}.")
    content, out, given = loaded(data), Path(out), as_ratio(ratio)
    check_output(out, REPORT, content.files)
    if summary is not None:
        exports.check_summary_name(Path(summary), content.files)
    if kml is not None:
        exports.check_kml_name(Path(kml), content.files)
    request = ReportOptions(
        choices={"radio": radio, "cell": cell_m, "figure-format": figures and figure_format},
        ratio=given,
        outputs={"summary": summary, "figures": figures, "tables": tables, "kml": kml, "out": out},
    )
    findings = find(content, radio, given, cell_m)
    document, files = document_of(findings, request), list[Export]()
    if summary is not None:
        files.append(exports.summary_export(document, Path(summary)))
    if figures is not None:
        files += exports.figure_exports(document.sections, Path(figures), figure_format)
    if tables is not None:
        files += exports.table_exports(document.sections, Path(tables), findings.clock)
    if kml is not None:
        files.append(exports.kml_export(findings.maps, content, Path(kml)))
    page = render(document)
    _save([*files, (out, REPORT, lambda: page.encode(errors="replace"))], content.files)
    exported = tuple(path for path, *_ in files)
    return Report(out, str(document.headline), findings.crowd, exported, document.warnings)


def _save(files: Sequence[Export], inputs: Sequence[Path]) -> None:
    if len({path.resolve() for path, *_ in files}) < len(files):
        raise UsageError("The page has the name of one of its figures or tables. Choose another.")
    made = [OutputFile(path, kind, make()) for path, kind, make in track(files, "Writing files")]
    write_outputs(made, inputs)
