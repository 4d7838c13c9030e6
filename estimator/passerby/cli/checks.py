"""How `estimate --checks` prints the papers' checks."""

from collections.abc import Sequence

import click

from passerby.cli.printing import count, print_table
from passerby.report.wording import Clock
from passerby.size.checks import Checks, Subset
from passerby.size.papers.fit_checks import CountClass, CountFit, Discovery

_EVERY_NTH_TIME = 6


def print_checks(checks: Checks, who: str, clock: Clock) -> None:
    if checks.counts and checks.discovery:
        click.echo(f"\nChecked against: {checks.model}")
        _print_counts(checks.counts)
        _print_discovery(checks.discovery, clock)
    _print_subsets(f"Size from fewer {who}", checks.agents, who)
    _print_subsets("Size from shorter time windows", checks.windows, who)


def _print_counts(counts: CountFit) -> None:
    verdict = "too few classes to test"
    if counts.p_value is not None:
        verdict = (
            f"chi-squared {counts.chi_squared:,.1f} on {counts.degrees_of_freedom} degrees of "
            f"freedom, p = {counts.p_value:.2g}"
        )
    click.echo(f"\nDevices by number of contacts: {verdict}")
    rows = [(_label(row), count(row.observed), count(row.expected)) for row in counts.classes]
    print_table(("Contacts", "Observed", "Expected"), rows)


def _label(row: CountClass) -> str:
    if row.most is None:
        return f"{row.least} or more"
    return str(row.least) if row.least == row.most else f"{row.least} to {row.most}"


def _print_discovery(discovery: Discovery, clock: Clock) -> None:
    click.echo(f"\nDevices seen so far: off by at most {discovery.largest_gap:.1%} of those seen")
    rows = [
        (f"{clock.local(row.time):%Y-%m-%d %H:%M}", count(row.observed), count(row.expected))
        for row in discovery.curve[_EVERY_NTH_TIME::_EVERY_NTH_TIME]
    ]
    print_table((f"Time ({clock.zone})", "Observed", "Expected"), rows)


def _print_subsets(title: str, subsets: Sequence[Subset], who: str) -> None:
    if not subsets:
        return
    click.echo(f"\n{title}")
    rows = [
        (
            str(row.agents),
            f"{row.hours:.1f}",
            f"{row.answered} of {row.parts}",
            *map(count, (row.seen, row.mean, row.least, row.most)),
        )
        for row in subsets
    ]
    print_table((who.capitalize(), "Hours", "Answered", "Seen", "Mean", "Least", "Most"), rows, ">")
