"""The order of a purge: look, check, work out the aggregates, ask, save, destroy."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Unpack

from passerby import merge_signposts, progress
from passerby.errors import InputError, OutputError, PasserbyError, UsageError
from passerby.inputs.files.options import ReadOptions
from passerby.locks import reserved
from passerby.outputs import scratch_folder
from passerby.purging import aggregates, leftovers
from passerby.purging.finding import DESTROYED, File, find
from passerby.purging.kinds import DATABASES, Kind, read_key
from passerby.purging.shredding import check_destroyable, shred
from passerby.purging.unfinished import Note
from passerby.results import NOT_IN_JSON
from passerby.survey.reading.keywords import PathLike, Paths, Reading, as_paths, read_settings
from passerby.views.result import Result

_CAUTIONS = {
    Kind.RAW: "may hold raw addresses or other identifiers. Purge never touches captures and "
    "tables: delete them yourself",
    Kind.OTHER_TRACK: "is a track, but not one of the time and place of these scans alone. Purge "
    "destroys such a file only if it is named on its own",
    Kind.OTHER_KEY: "looks like a key, but of none of these databases. Purge destroys such a file "
    "only if it is named on its own and ends in .key",
    Kind.OTHER_MERGED: "was merged under this event's key, but holds data that is not among these "
    "files, so it stays with all its pseudonyms. Name it to destroy it",
    Kind.KEPT_MERGED: "was merged from these scans, and stays with all their pseudonyms. Name it "
    "to destroy it",
    Kind.LINK: "is a link, which purge does not follow. Name it to purge what it leads to",
    Kind.UNREADABLE: "cannot be read, so purge cannot tell what it holds",
}
_TO_FINISH = "Run the same command again to finish."


@dataclass(frozen=True)
class Purge(Result):
    _rows = "destroyed"

    done: bool  # If not, this is what a purge would do.
    destroyed: tuple[File, ...]
    left: tuple[File, ...]
    aggregates: Path | None
    warnings: tuple[str, ...]
    resumed: bool = False  # It finishes an earlier purge, whose aggregates these are.
    missing: tuple[Path, ...] = field(default=(), metadata=NOT_IN_JSON)  # See `Found`.


class Interrupted(KeyboardInterrupt):
    """Ctrl-C came after the first file had been touched. The message says what is left."""


def purge(
    inputs: Paths,
    *,
    confirm: bool | Callable[[Purge], bool] = False,
    out: PathLike | None = None,
    save: bool = True,
    keep_merged: bool = False,
    **reading: Unpack[Reading],
) -> Purge:
    """Save the aggregates in the folder `out`, then destroy the databases, tracks and key.

    Without `confirm`, nothing changes and the result says what would happen. A function given as
    `confirm` is shown that plan, and decides. The `key` in `reading` is destroyed too. With the
    key goes each database that was merged from these scans alone, unless `keep_merged`. After an
    interruption, the same call finishes the work.
    """
    if out and not save:
        raise UsageError("--out and --no-save contradict each other.")
    paths, key = as_paths(inputs), reading.get("key")
    named = [*paths, Path(key)] if key else paths
    with reserved(named if confirm else ()):
        result = _purge(paths, named, confirm, out, save, keep_merged, reading)
    if result.done or (confirm and not result.destroyed):
        leftovers.clear_temporary_folders()
    return result


def _purge(
    paths: Sequence[Path],
    named: Sequence[Path],
    confirm: bool | Callable[[Purge], bool],
    out: PathLike | None,
    save: bool,
    keep_merged: bool,
    reading: Reading,
) -> Purge:
    earlier = _unfinished(named, save=save)
    plan = _plan(named, reading, earlier, keep_merged)
    if earlier and not plan.destroyed and any(file.kind in DESTROYED for file in plan.left):
        # Its files are gone, and these are new.
        earlier, plan = None, _plan(named, reading, None, keep_merged)
    if save and not earlier and _loses_answers(plan):
        folder = aggregates.choose_folder(paths[0], Path(out) if out else None)
        plan = replace(plan, aggregates=folder)
    if not confirm or not (plan.destroyed or earlier):
        return plan
    _check(plan.destroyed)

    def is_agreed() -> bool:
        if callable(confirm) and not confirm(plan):
            return False
        _check(plan.destroyed)  # The question may have waited for hours.
        return True

    note = earlier or Note.of(named, plan.destroyed, plan.aggregates)
    if plan.aggregates and not earlier:
        try:
            with scratch_folder() as drafts:
                missing = _draft_aggregates(paths, plan, reading, drafts)
                plan = replace(plan, warnings=(*plan.warnings, *missing))
                if not is_agreed():
                    return plan
                _save(drafts, plan, note)
        except OutputError as error:
            raise OutputError(
                f"Nothing was destroyed, because the aggregates cannot be saved. {error}"
            ) from error
    elif plan.destroyed and not is_agreed():
        return plan
    elif not earlier:
        with suppress(OutputError, OSError):  # A full disk must not keep the data alive.
            note.write()
    _destroy(plan, note)
    return replace(plan, done=True)


def _unfinished(paths: Sequence[Path], *, save: bool) -> Note | None:
    note = Note.find(paths)
    if not (save and note and note.aggregates) or (note.aggregates / "estimate.json").exists():
        return note
    if note.changed():
        raise InputError(
            f"An earlier purge of these files was cut short, and its aggregates are no longer in "
            f"{note.aggregates}. Put them back, or if you have them elsewhere, add --no-save."
        )
    return None


def _plan(
    paths: Sequence[Path], reading: Reading, earlier: Note | None, keep_merged: bool
) -> Purge:
    if earlier:
        paths = [path for path in paths if path.exists() or path.resolve() not in earlier.stamps]
        paths += earlier.outside(paths)  # The databases that led to them may have gone.
    found = find(paths, _options(reading), keep_merged=keep_merged or bool(earlier))
    files, warnings = found.files, found.about_archives
    if earlier:
        agreed = {file: kind for file in files if (kind := earlier.kind_to_destroy(file))}
        doomed = [replace(file, kind=kind) for file, kind in agreed.items()]
    else:
        doomed = [file for file in files if file.kind in DESTROYED]
    going = {file.path for file in doomed}
    left = tuple(file for file in files if file.path not in going)
    for file in left:
        if file.kind in _CAUTIONS:
            warnings.append(f"{file.path} {_CAUTIONS[file.kind]}.")
        elif file.kind in DESTROYED:
            warnings.append(f"{file.path} is new to the earlier purge. Purge again to destroy it.")
        elif file.kind is Kind.OTHER and (file.path in paths or ".db" in file.path.name):
            warnings.append(f"{file.path} is not a file that purge recognises, so it stays.")
    warnings += [
        f"{file.path} was not named, but is destroyed too, because it was merged from these scans "
        "alone. --keep-merged would keep it."
        for file in doomed
        if file.kind is Kind.MERGED_COPY
    ]
    warnings += [
        f"This event's scans were merged into {path}, which is no longer there. If it was moved, "
        "or is on a drive that is not plugged in, purge it too."
        for path in found.missing
    ]
    kinds = {file.kind for file in doomed}
    if kinds.intersection(DATABASES) and Kind.KEY not in kinds and not earlier:
        warnings.append(
            "The event key is not among these files. While it exists, any copy of the data can be "
            "searched for a known address. Name the key too, and wipe the probes."
        )
    elif not earlier:
        warnings += _about_keys(doomed)
    destroyed = tuple(sorted(doomed, key=lambda file: DESTROYED.index(file.kind)))
    saved = earlier.aggregates if earlier else None
    return Purge(
        False, destroyed, left, saved, tuple(warnings), bool(earlier), tuple(found.missing)
    )


def _about_keys(doomed: Sequence[File]) -> list[str]:
    keys = {f.path: key for f in doomed if f.kind is Kind.KEY and (key := read_key(f.path))}
    whole = {key.fingerprint: path for path, key in keys.items() if key.opens}
    halves = {key.fingerprint for key in keys.values() if key.seals} - whole.keys()
    return [
        *(
            f"Without {path}, no probe's card can ever be read. Collect from every probe first, "
            "and destroy any copy of the key too."
            for path in whole.values()
        ),
        *(
            f"Only the probes' half of event key {fingerprint} is among these files. While the "
            "key itself exists, it opens every card. Name it too."
            for fingerprint in sorted(halves)
        ),
    ]


def _options(reading: Reading) -> ReadOptions:
    """Enough to tell when the scans were made. Faults in them show when the aggregates are made."""
    with suppress(PasserbyError):
        return read_settings({**reading, "key": None})[0]
    return ReadOptions()


def _loses_answers(plan: Purge) -> bool:
    kinds = {file.kind for file in (*plan.destroyed, *plan.left)}
    return bool(kinds.intersection(DATABASES)) or {Kind.TRACK, Kind.RAW} <= kinds


def _draft_aggregates(
    paths: Sequence[Path], plan: Purge, reading: Reading, drafts: Path
) -> list[str]:
    """They come from the same files as `passerby estimate` would read."""
    files = (*plan.destroyed, *plan.left)
    inputs = (*DATABASES, Kind.TRACK, Kind.RAW, Kind.COUNTS)
    readable = {f.path.resolve() for f in files if f.kind in inputs}
    data = [p for p in paths if any(file.is_relative_to(p.resolve()) for file in readable)]
    keys = {f.path: key for f in files if f.kind is Kind.KEY and (key := read_key(f.path))}
    found_key = max(keys, key=lambda path: keys[path].opens, default=None)
    merged = [file.path for file in plan.destroyed if file.kind is Kind.MERGED_COPY]
    reading = {**reading, "key": reading.get("key") or found_key}
    try:
        return aggregates.draft(data, reading, drafts, merged)
    except OutputError as error:
        raise OutputError(f"{error} Set TMPDIR to a folder with room.") from error
    except PasserbyError as error:
        raise InputError(
            f"Nothing was destroyed, because the aggregates cannot be saved. {error}\n"
            "If you already have the results that you need, add --no-save."
        ) from error


def _save(drafts: Path, plan: Purge, note: Note) -> None:
    """The note says that the aggregates are safe, so there are both or neither."""
    assert plan.aggregates
    if changed := note.changed():
        raise InputError(f"{changed} changed while purge was at work. Nothing was destroyed.")
    with aggregates.published(drafts, plan.aggregates):
        try:
            note.write()
        except BaseException:
            note.path.unlink(missing_ok=True)
            raise


def _check(files: Sequence[File]) -> None:
    for file in reversed(files):  # A database says more in a message than its log does.
        try:
            check_destroyable(file.path)
        except OSError as error:
            message = f"Cannot open {file.path}: {error.strerror}. Nothing was destroyed."
            raise InputError(message) from error


def _destroy(plan: Purge, note: Note) -> None:
    saved = f"The aggregates are safe in {plan.aggregates}. " if plan.aggregates else ""
    failures = []
    try:
        for file in progress.track(plan.destroyed, "Destroying"):
            try:
                shred(file.path)
                merge_signposts.take_down(file.path)
            except OSError as error:
                failures.append(f"{file.path} ({error.strerror})")
        leftovers.remove_emptied(file.path for file in plan.destroyed)
        if not failures:
            for path in plan.missing:  # The user has been told.
                merge_signposts.take_down(path)
            note.remove_if_done()
    except KeyboardInterrupt as error:
        left = [f"\n  {file.path}" for file in plan.destroyed if file.path.exists()]
        count = f"{len(left):,} of the {len(plan.destroyed):,} files to destroy are left:"
        raise Interrupted(f"{count}{''.join(left)}\n{saved}{_TO_FINISH}") from error
    if failures:
        raise InputError(
            f"These could not be destroyed, but the rest were: {', '.join(failures)}. "
            f"{saved}{_TO_FINISH}"
        )
