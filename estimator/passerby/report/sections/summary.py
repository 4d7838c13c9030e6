"""The top of the page: the answer in a sentence, the main figures, and the warnings."""

from passerby.answers.size.estimate import Crowd
from passerby.report import wording
from passerby.report.findings import Findings
from passerby.report.parts import Figure, ReportTable, Section
from passerby.report.sections.timeline import peak_figure
from passerby.report.wording import Clock
from passerby.results import Estimate

_LASTING = "devices with a lasting address"


def summary_section(findings: Findings, clock: Clock) -> Section:
    crowd = findings.crowd
    counts = {"attendance": crowd.attendance, "devices": crowd.devices, "size": crowd.size}
    counts["gates"] = crowd.gates.count if crowd.gates else None
    counts |= {f"size on {other.radio}": other.size for other in crowd.other_radios}
    known = {name: count for name, count in counts.items() if count and count.estimate}
    labels = {
        "attendance": "People",
        "devices": "All devices",
        "size": "Lasting addresses" if crowd.radio else "Population",
    }
    figures = [
        Figure(labels[name], wording.about(count.estimate), wording.interval(count))
        for name, count in known.items()
        if name in labels
    ]
    if peak := peak_figure(findings.timeline, clock):
        figures.insert(1, peak)
    rows = [(name, c.method, c.estimate, c.low, c.high, c.level) for name, c in known.items()]
    return Section(
        "summary",
        *_answer(crowd),
        figures=tuple(figures),
        tables=(ReportTable.for_export("summary", "counts method estimate low high level", rows),),
    )


def _answer(crowd: Crowd) -> tuple[str, str]:
    """The headline, and the sentences that say how sure it is and what it rests on."""
    size, gates = crowd.size, crowd.gates
    radio = wording.RADIO_NAMES.get(crowd.radio or "")
    heard = f"Agents heard {crowd.seen:,} {_LASTING}{f' on {radio}' if radio else ''}"
    if crowd.attendance and crowd.attendance.estimate:
        if not (crowd.attendance.ratio and crowd.attendance.ratio.of == "lasting"):
            came = f"About {wording.about(crowd.attendance.estimate)} people came."
            return came, _how_sure(crowd.attendance)
        measured = "the given ratio" if crowd.attendance.method == "given-ratio" else "hand counts"
        ratio = wording.rounded(100 * crowd.attendance.ratio.value, 2)
        basis = ""
        if size.estimate and crowd.radio:
            basis = f"{heard}, of an estimated {wording.about(size.estimate)}. "
        return (
            f"About {wording.about(crowd.attendance.estimate)} people came.",
            f"{_how_sure(crowd.attendance)} {basis}By {measured}, every 100 people carried "
            f"{ratio} {'such devices' if basis else _LASTING}.",
        )
    if size.estimate and crowd.radio is None:
        return (
            f"The population is about {wording.about(size.estimate)}.",
            f"{_how_sure(size)} {crowd.seen:,} individuals were seen.",
        )
    not_people = "This counts devices, not people."
    if size.estimate:
        return (
            f"About {wording.about(size.estimate)} {_LASTING} were there.",
            f"{_how_sure(size)} {heard}. {not_people}",
        )
    if gates and not crowd.seen:
        return (
            f"About {wording.about(gates.count.estimate)} {_LASTING} came through the gates.",
            f"{_how_sure(gates.count)} {not_people}",
        )
    seen = f"{heard}." if crowd.radio else f"{crowd.seen:,} individuals were seen."
    return "These data cannot say how many came.", f"{seen * bool(crowd.seen)} {crowd.how}".strip()


def _how_sure(count: Estimate) -> str:
    if count.low is None:
        return "There is no interval for it."
    reach = wording.between(count.low, count.high)
    return f"The true number is very likely {reach} ({count.level:.0%} interval)."
