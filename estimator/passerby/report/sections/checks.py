"""How far to trust the size: discovery over time, goodness of fit, and other estimators."""

from dataclasses import replace

import numpy as np

from passerby.answers.wording import listeners
from passerby.grading.grade import Grade, worst
from passerby.planning.effort import Effort
from passerby.report.drawing.axes import category_axis, count_axis
from passerby.report.findings import Findings
from passerby.report.parts import (
    BLUE,
    GREY,
    ORANGE,
    Chart,
    Column,
    FileTable,
    Mark,
    PageTable,
    Section,
    Series,
    Tile,
)
from passerby.report.text import Exact, Text, say
from passerby.results import Estimate
from passerby.size.checks import Checks
from passerby.size.papers.fit_checks import CountClass, CountFit
from passerby.views.figure import Figure, percent

_POOR_FIT = 0.01
_METHOD_COLUMNS = (
    Column("Method", numeric=False),
    Column("Estimate"),
    Column("What it assumes, or why it has no answer", numeric=False, wide=True),
)


def discovery_section(findings: Findings) -> Section:
    checks, crowd = findings.checks, findings.crowd
    title = f"How much of the crowd the {'probes heard' if crowd.fixed_probes else 'agents met'}"
    if isinstance(checks, str) or checks.discovery is None:
        return Section("discovery", title, _why_not(checks))
    curve, size = checks.discovery.curve, Figure.of(crowd.size)
    time_s = np.array([point.time.timestamp() for point in curve])
    observed, expected, low, high = np.array(
        [(point.observed, point.expected, point.low, point.high) for point in curve], float
    ).T
    series = [
        Series("Heard so far", Mark.LINE, BLUE, time_s, observed),
        Series("Expected by the model", Mark.DASHES, ORANGE, time_s, expected, low, high),
    ]
    who, tiles = listeners(crowd.fixed_probes), tuple[Tile, ...]()
    lead = say("{} heard {} devices with a lasting address.", who, crowd.seen)
    if size.grade is Grade.SOUND:  # Otherwise nobody knows what share was heard.
        every = np.full_like(time_s, size.estimate)
        series.append(Series("Estimated in all", Mark.DASHES, GREY, time_s, every))
        share = Figure.bare(crowd.seen / size.estimate, size.grade, percent)
        lead += say("That is {}.", share.counting("of the estimate"))
        tiles = _more_effort(findings.effort) if isinstance(findings.effort, Effort) else ()
    lead += say(
        "The model's curve should follow theirs: the widest gap between them is {} of those heard.",
        Exact(percent(checks.discovery.largest_gap)),
    )
    chart = findings.scale.chart(
        "discovery", "Devices discovered over time", size.grade, "Devices", series, 0, is_check=True
    )
    file = FileTable.of_records("discovery", curve, size.grade)
    return Section("discovery", title, lead, tiles, charts=(chart,), files=(file,))


def fit_section(findings: Findings) -> Section:
    checks, title = findings.checks, "Does the model fit?"
    if isinstance(checks, str) or checks.counts is None:
        return Section("fit", title, _why_not(checks))
    classes, grade = checks.counts.classes, Figure.of(findings.crowd.size).grade
    at = np.arange(len(classes), dtype=np.float64)
    observed, expected = np.array([(each.observed, each.expected) for each in classes], float).T
    series = (
        Series("Observed", Mark.BARS, BLUE, at, observed),
        Series("Expected by the model", Mark.DOTS, ORANGE, at, expected),
    )
    x = category_axis("Contacts with probes", [_class_name(each) for each in classes])
    y = count_axis("Devices", observed, expected)
    chart = Chart("fit", "Devices by how often they were met", grade, x, y, series, is_check=True)
    verdict = Exact(_verdict(checks.counts))
    return Section(
        "fit",
        title,
        say("Those met only once or twice show how many were never met. {}", verdict),
        charts=(chart,),
        files=(FileTable.of_records("fit", classes, grade),),
        notes=(f"The model checked here and above: {checks.model}",),
    )


def estimators_section(findings: Findings) -> Section:
    comparison, size, title = findings.comparison, findings.crowd.size, "What other estimators say"
    if isinstance(comparison, str):
        return Section("estimators", title, say("{}", comparison))
    others = [row for row in comparison.methods if row.method != size.method]
    if all(row.estimate is None for row in others):
        return Section("estimators", title, say("No other estimator has an answer on this input."))
    counts = [(size, "The estimate in this report.")]
    for row in others:
        count = Estimate(row.method, row.estimate, row.low, row.high)
        counts.append((_judged(count, size, comparison.grade), row.error or row.assumptions))
    rows = [(c.method, Figure.of(c) if c.grade else None, Exact(remark)) for c, remark in counts]
    exported = (((c.method, c.estimate, c.low, c.high, why), c.grade or "") for c, why in counts)
    lead = say(
        "Each estimates {}. Its interval holds only if its assumptions do, and crowds often break "
        "them, so one that lies outside this report's interval is graded doubtful.",
        "the devices with a lasting address" if findings.crowd.radio else "the population",
    )
    return Section(
        "estimators",
        title,
        lead,
        tables=(PageTable("estimators", _METHOD_COLUMNS, rows),),
        files=(FileTable.graded("estimators", "method estimate low high remark", exported),),
        # It names the figure, which no other grade allows.
        notes=(f"This report's method, graded sound: {findings.crowd.how}",)
        * (size.grade == Grade.SOUND),
    )


def _judged(count: Estimate, default: Estimate, survey: Grade) -> Estimate:
    if count.estimate is None:
        return count
    agrees = default.estimate and (default.low or 0) <= count.estimate <= (default.high or np.inf)
    grade = worst(survey, default.grade) if agrees else Grade.DOUBTFUL
    return replace(count, grade=Figure.part(count, grade).grade)


def _more_effort(effort: Effort) -> tuple[Tile, ...]:
    outlooks = {
        "As it was": effort.actual,
        "With one more agent": effort.one_more_agent,
        "With an hour more each": effort.one_more_hour,
    }
    return tuple(
        Tile(
            label,
            Figure.bare(each.coverage, Grade.SOUND, "{:.1%}".format).counting(
                f"heard, and {_precision(each.half_width)}"
            ),
        )
        for label, each in outlooks.items()
        if each
    )


def _precision(half_width: float | None) -> str:
    return "no upper bound" if half_width is None else f"a size within ±{half_width:.1%}"


def _why_not(checks: Checks | str) -> Text:
    return say("{}", checks if isinstance(checks, str) else " ".join(checks.warnings))


def _class_name(contacts: CountClass) -> str:
    if contacts.most is None:
        return f"{contacts.least}+"
    return "–".join(map(str, dict.fromkeys((contacts.least, contacts.most))))


def _verdict(fit: CountFit) -> str:
    if fit.p_value is None:
        return "There are too few devices to test the model."
    p = "< 0.001" if fit.p_value < 0.001 else f"= {fit.p_value:.2g}"
    test = f"(chi-squared {fit.chi_squared:.1f}, {fit.degrees_of_freedom} d.f., p {p})"
    if fit.p_value >= _POOR_FIT:
        return f"The counts agree with the plain Poisson-Gamma model {test}."
    return (
        f"The counts depart from the plain Poisson-Gamma model {test}. That is common, and is why "
        "the default method does not rest on that model alone."
    )
