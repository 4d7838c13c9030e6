"""How far to trust the size: discovery over time, goodness of fit, and other estimators."""

import numpy as np

from passerby.answers.compare import Comparison
from passerby.answers.estimate import Crowd
from passerby.grading.grade import Grade
from passerby.planning.effort import Effort
from passerby.report import wording
from passerby.report.drawing.axes import category_axis, count_axis, time_axis
from passerby.report.parts import (
    BLUE,
    GREY,
    ORANGE,
    Chart,
    Column,
    Figure,
    Mark,
    ReportTable,
    Section,
    Series,
    Shown,
)
from passerby.report.wording import Clock
from passerby.size.checks import Checks
from passerby.size.papers.fit_checks import CountClass, CountFit

_POOR_FIT = 0.01


def discovery_section(
    checks: Checks | str, crowd: Crowd, effort: Effort | str | None, clock: Clock
) -> Section:
    title = f"How much of the crowd the {'probes heard' if crowd.fixed_probes else 'agents met'}"
    if isinstance(checks, str) or checks.discovery is None:
        return Section("discovery", title, _why_not(checks))
    curve = checks.discovery.curve
    time_s = np.array([point.time.timestamp() for point in curve])
    observed, expected, low, high = np.array(
        [(point.observed, point.expected, point.low, point.high) for point in curve], float
    ).T
    series = [
        Series("Heard so far", Mark.LINE, BLUE, time_s, observed),
        Series("Expected by the model", Mark.DASHES, ORANGE, time_s, expected, low, high),
    ]
    who = wording.listeners(crowd.fixed_probes)
    lead = f"{who} heard {crowd.seen:,} devices with a lasting address"
    is_sound = crowd.size.grade == Grade.SOUND  # Otherwise nobody knows what share was heard.
    if size := crowd.size.estimate:
        series.append(
            Series("Estimated in all", Mark.DASHES, GREY, time_s[[0, -1]], np.full(2, size))
        )
        lead += f", {wording.percent(crowd.seen / size)} of the estimate" * is_sound
    lead += (
        ". The model's curve should follow theirs: the widest gap between them is "
        f"{checks.discovery.largest_gap:.0%} of those heard."
    )
    y = count_axis("Devices", high, *(each.y for each in series))
    x = time_axis(clock, time_s[0], time_s[-1])
    chart = Chart("discovery", "Devices discovered over time", x, y, tuple(series))
    table = ReportTable.of_records("discovery", curve)
    figures = _more_effort(effort) if isinstance(effort, Effort) and is_sound else ()
    return Section("discovery", title, lead, figures, charts=(chart,), tables=(table,))


def fit_section(checks: Checks | str) -> Section:
    title = "Does the model fit?"
    if isinstance(checks, str) or checks.counts is None:
        return Section("fit", title, _why_not(checks))
    classes = checks.counts.classes
    at = np.arange(len(classes), dtype=np.float64)
    observed, expected = np.array([(each.observed, each.expected) for each in classes], float).T
    series = (
        Series("Observed", Mark.BARS, BLUE, at, observed),
        Series("Expected by the model", Mark.DOTS, ORANGE, at, expected),
    )
    x = category_axis("Contacts with probes", [_class_name(each) for each in classes])
    y = count_axis("Devices", observed, expected)
    return Section(
        "fit",
        title,
        f"Those met only once or twice show how many were never met. {_verdict(checks.counts)}",
        charts=(Chart("fit", "Devices by how often they were met", x, y, series),),
        tables=(ReportTable.of_records("fit", classes),),
        notes=(f"The model checked here and above: {checks.model}",),
    )


def estimators_section(comparison: Comparison | str, crowd: Crowd) -> Section:
    title = "What other estimators say"
    if isinstance(comparison, str):
        return Section("estimators", title, comparison)
    others = [row for row in comparison.methods if row.method != crowd.size.method]
    found = [row.estimate for row in others if row.estimate is not None]
    if not found:
        return Section("estimators", title, "No other estimator has an answer on this input.")
    size = crowd.size
    rows = [
        (size.method, size.estimate, size.low, size.high, "The estimate in this report."),
        *((r.method, r.estimate, r.low, r.high, r.error or r.assumptions) for r in others),
    ]
    columns = (
        Column("method", "Method", numeric=False),
        Column("estimate", "Estimate", wording.count),
        Column("low", "95% from", wording.count),
        Column("high", "to", wording.count),
        Column(
            "remark", "What it assumes, or why it has no answer", shown=Shown.WIDE, numeric=False
        ),
    )
    lead = (
        f"On the same data they range from {wording.between(min(found), max(found))}. Each has a "
        "95% interval that holds only if its assumptions do, and crowds often break them."
    )
    notes = (f"This report's method: {crowd.how}",) if size.estimate else ()
    return Section(
        "estimators", title, lead, tables=(ReportTable("estimators", columns, rows),), notes=notes
    )


def _more_effort(effort: Effort) -> tuple[Figure, ...]:
    outlooks = {
        "As it was": effort.actual,
        "With one more agent": effort.one_more_agent,
        "With an hour more each": effort.one_more_hour,
    }
    return tuple(
        Figure(label, f"{outlook.coverage:.1%}", f"heard; {_precision(outlook.half_width)}")
        for label, outlook in outlooks.items()
        if outlook
    )


def _precision(half_width: float | None) -> str:
    return "no upper bound" if half_width is None else f"size within ±{half_width:.1%}"


def _why_not(checks: Checks | str) -> str:
    return checks if isinstance(checks, str) else " ".join(checks.warnings)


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
