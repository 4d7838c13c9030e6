"""passerby purge"""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from passerby.cli import options
from passerby.cli.printing import print_json, print_warnings, printable, showing_progress
from passerby.purging.finding import File
from passerby.purging.kinds import Kind
from passerby.purging.run import Interrupted, Purge, purge


@click.command("purge")
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="A new folder for the aggregates.  [default: aggregates, in the data's folder]",
)
@click.option("--no-save", is_flag=True, help="Save no aggregates: you have what you need.")
@click.option("--keep-merged", is_flag=True, help="Keep the merged databases that you do not name.")
@click.option("--dry-run", is_flag=True, help="Show what would happen, and change nothing.")
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...],
    reading: dict[str, Any],
    out: Path | None,
    no_save: bool,
    keep_merged: bool,
    dry_run: bool,
    yes: bool,
    as_json: bool,
) -> None:
    """Destroy the pseudonyms, tracks and key.

    It shows what will go, asks, and saves the aggregates first. It also finds the databases that
    were merged from these scans. Files that are not Passerby's databases, their key or the probes'
    GPS tracks are never touched. If it is interrupted, the same command finishes the work.
    """
    with ExitStack() as working:

        def confirm(plan: Purge) -> bool:
            working.close()
            _print_plan(plan, to_stderr=as_json)
            if not yes:
                click.confirm("This cannot be undone. Destroy them?", abort=True, err=True)
            working.enter_context(showing_progress("Destroying"))
            return True

        working.enter_context(showing_progress("Working out the aggregates"))
        try:
            asking = not dry_run and confirm
            result = purge(
                paths, confirm=asking, out=out, save=not no_save, keep_merged=keep_merged, **reading
            )
        except KeyboardInterrupt as error:
            working.close()
            left = str(error) if isinstance(error, Interrupted) else "Nothing was destroyed."
            for line in left.splitlines():
                click.echo(printable(line), err=True)
            raise
    if not result.done:
        _print_plan(result, to_stderr=as_json)
    if as_json:
        print_json(result)
    else:
        click.echo(_outcome(result))


def _print_plan(plan: Purge, *, to_stderr: bool) -> None:
    lines = []
    for title, files in (("To leave:", plan.left), ("To overwrite and delete:", plan.destroyed)):
        if files:
            lines += [title, *(f"  {f.kind:<24}{f.size_bytes:>14,} B  {f.path}" for f in files), ""]
    if plan.resumed:
        saved = f", whose aggregates went to {plan.aggregates}" if plan.aggregates else ""
        lines.append(f"This finishes an earlier purge{saved}.")
    elif plan.aggregates:
        lines.append(f"The aggregates go to {plan.aggregates} first.")
    elif plan.destroyed:
        lines.append("No aggregates will be saved.")
    for line in lines:
        click.echo(printable(line), err=to_stderr)
    print_warnings(plan.warnings)


def _outcome(result: Purge) -> str:
    if not result.destroyed:
        return "There is nothing to destroy."
    if not result.done:
        return "Nothing was changed."
    files = len(result.destroyed)
    unnamed = _names(result.destroyed, Kind.MERGED_COPY)
    merged = _names(result.left, Kind.OTHER_MERGED, Kind.KEPT_MERGED)
    archives = _names(result.left, Kind.ARCHIVE)
    return (
        f"Destroyed {files:,} file{'s' * (files != 1)}"
        + (f", including {unnamed}. " if unnamed else ". ")
        + (f"Pseudonyms remain in {merged}. " if merged else "")
        + (f"Copies may remain in {archives}. " if archives else "")
        + "The probes' cards, backups and snapshots keep their own copies, and flash memory can "
        "keep old blocks."
    )


def _names(files: Sequence[File], *kinds: Kind) -> str:
    return printable(", ".join(str(file.path) for file in files if file.kind in kinds))
