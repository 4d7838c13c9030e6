from pathlib import Path
from typing import Any

import click

from passerby.cli import options
from passerby.cli.printing import print_json, print_table, print_warnings, showing_progress
from passerby.cli.understood import print_inputs
from passerby.survey.merge import Merged, merge


@click.command("merge")
@click.option("--out", required=True, type=options.PATH, help="The merged database to write.")
@click.option("--keep-outside", is_flag=True, help="Keep the scans from well outside the event.")
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...], reading: dict[str, Any], out: Path, keep_outside: bool, as_json: bool
) -> None:
    """Put the probes' files together in one database."""
    with showing_progress("Merging"):
        merged = merge(paths, out, keep_outside=keep_outside, **reading)
    print_warnings(merged.warnings)
    if as_json:
        print_json(merged)
    else:
        print_merged(merged)


def print_merged(merged: Merged) -> None:
    print_inputs(merged.inputs)
    header = "probe", "role", "radio", "scans", "counted", "failed", "hours", "with fix", "clock"
    rows = [
        (
            *(p.probe, p.kind(all_fixed=merged.fixed_probes), p.radio),
            *(f"{scans:,}" for scans in (p.scans, p.counted, p.failed)),
            f"{p.hours_on_duty:.1f}",
            f"{p.share_with_fix:.0%}",
            p.clock + _correction(p.clock_error_s),
        )
        for p in merged.probes
    ]
    print_table(header, rows, "<<<>>>>><")
    click.echo(f"\nWrote {merged.out}: {merged.scans:,} scans, {merged.sightings:,} sightings.")


def _correction(error_s: float) -> str:
    if error_s >= 7200:
        return f", corrected by {error_s / 3600:,.0f} h"
    return f", corrected by {error_s:,.0f} s" if error_s >= 1 else ""
