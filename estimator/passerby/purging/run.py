"""The order of a purge: look, check, work out the aggregates, ask, save, destroy."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

from passerby import progress
from passerby.errors import InputError, PasserbyError, UsageError
from passerby.purging import aggregates
from passerby.purging.finding import File, find
from passerby.purging.kinds import DATABASES, Kind
from passerby.purging.shredding import check_destroyable, shred
from passerby.survey.load import load, loaded_survey
from passerby.survey.reading.keywords import PathLike, Paths, Reading, as_paths
from passerby.views.result import Result

_CAUTIONS = {
    Kind.RAW: "may hold raw addresses or other identifiers. Purge never touches captures and "
    "tables: delete them yourself",
    Kind.OTHER_KEY: "looks like a key, but of none of these databases. Purge destroys such a file "
    "only if it is named on its own and ends in .key",
    Kind.LINK: "is a link, which purge does not follow. Name it to purge what it leads to",
    Kind.UNREADABLE: "cannot be read, so purge cannot tell what it holds",
}


@dataclass(frozen=True)
class Purge(Result):
    _rows = "destroyed"

    done: bool  # If not, this is what a purge would do.
    destroyed: tuple[File, ...]
    left: tuple[File, ...]
    aggregates: Path | None
    warnings: tuple[str, ...]


def purge(
    inputs: Paths,
    *,
    confirm: bool | Callable[[Purge], bool] = False,
    out: PathLike | None = None,
    save: bool = True,
    **reading: Unpack[Reading],
) -> Purge:
    """Save the aggregates in the folder `out`, then destroy the databases, tracks and key.

    Without `confirm`, nothing changes and the result says what would happen. A function given as
    `confirm` is shown that plan, and decides. The `key` in `reading` is destroyed too.
    """
    if out and not save:
        raise UsageError("--out and --no-save contradict each other.")
    paths = as_paths(inputs)
    key = reading.get("key")
    plan = _plan([*paths, Path(key)] if key else paths)
    if save and _loses_answers(plan):
        folder = aggregates.choose_folder(paths[0], Path(out) if out else None)
        plan = replace(plan, aggregates=folder)
    if not confirm or not plan.destroyed:
        return plan
    _check(plan.destroyed)
    with tempfile.TemporaryDirectory(prefix="passerby-") as drafts:
        if plan.aggregates:
            missing = _draft_aggregates(paths, plan, reading, Path(drafts))
            plan = replace(plan, warnings=(*plan.warnings, *missing))
        if callable(confirm) and not confirm(plan):
            return plan
        _check(plan.destroyed)  # The question may have waited for hours.
        if plan.aggregates:
            aggregates.publish(Path(drafts), plan.aggregates)
    _destroy(plan.destroyed)
    return replace(plan, done=True)


def _plan(paths: Sequence[Path]) -> Purge:
    destroyed, left = find(paths)
    warnings = [f"{file.path} {_CAUTIONS[file.kind]}." for file in left if file.kind in _CAUTIONS]
    warnings += [
        f"{file.path} is not a file that purge recognises, so it stays."
        for file in left
        if file.kind is Kind.OTHER and (file.path in paths or ".db" in file.path.name)
    ]
    kinds = {file.kind for file in destroyed}
    if kinds.intersection(DATABASES) and Kind.KEY not in kinds:
        warnings.append(
            "The event key is not among these files. While it exists, any copy of the data can be "
            "searched for a known address. Name the key too, and wipe the probes."
        )
    return Purge(False, destroyed, left, None, tuple(warnings))


def _loses_answers(plan: Purge) -> bool:
    kinds = {file.kind for file in (*plan.destroyed, *plan.left)}
    return bool(kinds.intersection(DATABASES)) or {Kind.TRACK, Kind.RAW} <= kinds


def _draft_aggregates(
    paths: Sequence[Path], plan: Purge, reading: Reading, drafts: Path
) -> list[str]:
    """They come from the same files as `passerby estimate` would read."""
    files = (*plan.destroyed, *plan.left)
    readable = {f.path.resolve() for f in files if f.kind in (*DATABASES, Kind.TRACK, Kind.RAW)}
    data = [p for p in paths if any(file.is_relative_to(p.resolve()) for file in readable)]
    found_key = next((f.path for f in files if f.kind is Kind.KEY), None)
    reading = {**reading, "key": reading.get("key") or found_key}
    try:
        return aggregates.draft(loaded_survey(load(data, **reading)), drafts)
    except PasserbyError as error:
        raise InputError(
            f"Nothing was destroyed, because the aggregates cannot be saved. {error}\n"
            "If you already have the results that you need, add --no-save."
        ) from error


def _check(files: Sequence[File]) -> None:
    for file in reversed(files):  # A database says more in a message than its log does.
        try:
            check_destroyable(file.path)
        except OSError as error:
            message = f"Cannot open {file.path}: {error.strerror}. Nothing was destroyed."
            raise InputError(message) from error


def _destroy(files: Sequence[File]) -> None:
    failures = []
    for file in progress.track(files, "Destroying"):
        try:
            shred(file.path)
        except OSError as error:
            failures.append(f"{file.path} ({error.strerror})")
    if failures:
        raise InputError(f"These could not be destroyed, but the rest were: {', '.join(failures)}.")
