"""Decides which captures come from one probe, since a capture does not name its receiver.

A sniffer that rotates its file leaves many pieces, and airodump-ng saves one capture in several
forms: each lot is one probe. Every Android phone gives its log the same name: each is its own.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from passerby.errors import InputError
from passerby.inputs.contents.recording import BURSTS, PARTIAL, Probe, Recording
from passerby.inputs.contents.scans_from_rows import role_of
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import bare_name
from passerby.survey.merging.duplicates import combine
from passerby_agent.store.records import Role

_DATE = r"20\d\d[-_]?\d\d[-_]?\d\d(?:[-_T .]?\d\d(?:[-_:.h]?\d\d){0,2})?|1\d{9}"
# As dumpcap, editcap, tcpdump -G, Kismet and the WiGLE app name their pieces.
_DATED = re.compile(rf"(.*?)[-_. ]*(?:_\d{{5}}_)?(?:{_DATE})(?:[-_]\d+)?")
_NUMBERED = re.compile(r"(.*?)[-_. ]*(?:part)?\d*")
_USUAL_NAMES = re.compile(
    r"(bt|hci)?_?snoop.*|hci(dump)?|btmon|capture|dump|log|scan|wardrive|probemon", re.IGNORECASE
)
_ANDROID_FOLDERS = {"fs", "data", "misc", "log", "logs", "bluetooth", "bt", "cache", "sdcard"}
_OVERLAP_S = 1.0  # Frames are not written strictly in order of time.
_LONGEST_PAUSE_S = 600.0  # Between pieces of one run. In a longer one, the probe was off duty.


def with_pieces_joined(
    recordings: dict[Path, Recording], options: ReadOptions, named: Collection[str]
) -> dict[Path, Recording]:
    """`named` are the probes that the user has spoken of, which keep their names."""
    captures = {path: part for path, part in recordings.items() if _is_capture(path, part)}
    if len(captures) < 2:
        return recordings
    joined: dict[Path, Recording] = {}
    probes = list(_probes(captures, named))
    for name, paths in zip(_told_apart(probes, captures), (p for _, p in probes), strict=True):
        joined |= _as_one_probe(name, {path: captures[path] for path in paths}, options)
    return {
        path: joined.get(path, part)
        for path, part in recordings.items()
        if path in joined or path not in captures
    }


def _is_capture(path: Path, recording: Recording) -> bool:
    """One probe that has its name from its file."""
    names = [probe.name for probe in recording.probes]
    return recording.listened_s is not None and names == [bare_name(path)]


def _span(*recordings: Recording) -> tuple[float, float]:
    """From the first frame to the last."""
    spans = [recording.listened_s for recording in recordings if recording.listened_s]
    return min(start_s for start_s, _ in spans), max(end_s for _, end_s in spans)


def _probes(
    captures: dict[Path, Recording], named: Collection[str]
) -> Iterator[tuple[str, list[Path]]]:
    """Each probe's name and files. Names that differ in a date or a number may be one probe's."""
    families: dict[tuple[Path, str], dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for path in captures:
        name = bare_name(path)
        found = None if name in named else _DATED.fullmatch(name) or _NUMBERED.fullmatch(name)
        families[path.resolve().parent, found[1] if found else name][name].append(path)
    for (folder, stem), files in families.items():
        spans = sorted(_span(*(captures[path] for path in paths)) for paths in files.values())
        pauses_s = [later[0] - earlier[1] for earlier, later in pairwise(spans)]
        # Numbers also tell agents apart, so they need pieces that follow on from each other.
        are_dated = all(map(_DATED.fullmatch, files))
        follow_on = all(b[0] > max(a[0], a[1] - _OVERLAP_S) for a, b in pairwise(spans))
        if pauses_s and follow_on and (are_dated or max(pauses_s) <= _LONGEST_PAUSE_S):
            yield stem or folder.name, [path for paths in files.values() for path in paths]
        else:
            yield from files.items()


def _told_apart(probes: list[tuple[str, list[Path]]], captures: dict[Path, Recording]) -> list[str]:
    """Logs that kept their program's usual name go by their folders', unless they are copies."""
    origins: dict[str, dict[str, Path]] = defaultdict(dict)
    starts = [min(captures[path].probes[0].database_id for path in paths) for _, paths in probes]
    for (name, paths), start in zip(probes, starts, strict=True):
        origins[name].setdefault(start, paths[0].resolve())
    names = []
    for (name, _), start in zip(probes, starts, strict=True):
        if len(origins[name]) > 1 and _USUAL_NAMES.fullmatch(name):
            folders = origins[name][start].parent.parts
            shared = set.intersection(*(set(path.parts) for path in origins[name].values()))
            own = [f for f in folders if f not in shared and f.lower() not in _ANDROID_FOLDERS]
            name = " ".join(own).encode(errors="replace").decode() or name
        names.append(name)
    return names


def _as_one_probe(
    name: str, pieces: dict[Path, Recording], options: ReadOptions
) -> dict[Path, Recording]:
    """A recording for each run of pieces, so that the quiet between two counts as listening."""
    probes = [piece.probes[0] for piece in pieces.values()]
    traits = [BURSTS] * any(p.in_bursts for p in probes) + [PARTIAL] * all(
        p.partial for p in probes
    )
    identity = " ".join([min(probe.database_id for probe in probes).split()[0], *traits])
    role = Role.GATE if any(p.role is Role.GATE for p in probes) else role_of(name, options)
    runs: list[dict[Path, Recording]] = []
    ended_s = -np.inf
    for path, piece in sorted(pieces.items(), key=lambda item: (_span(item[1]), item[0])):
        start_s, end_s = _span(piece)
        if start_s - ended_s > _LONGEST_PAUSE_S:
            runs.append({})
        runs[-1][path], ended_s = piece, max(ended_s, end_s)
    joined = {}
    for run in runs:
        probe = Probe(name, role, any(r.probes[0].logs_empty_scans for r in run.values()), identity)
        whole = combine({path: replace(r, probes=(probe,)) for path, r in run.items()}, options)
        zoneless = [piece.no_zone_at for piece in run.values() if piece.no_zone_at]
        if 0 < len(zoneless) < len(run):
            from passerby.inputs.parsing.times import GIVE_A_ZONE

            raise InputError(f"{zoneless[0]}: this time has no zone. {GIVE_A_ZONE}")
        joined[next(iter(run))] = replace(
            whole,
            no_zone_at=next(iter(zoneless), None),
            may_be_local=all(piece.may_be_local for piece in run.values()),
        )
    if len(pieces) > 1:
        first = next(iter(joined))
        note = (
            f"{len(pieces)} files from {first} on are taken as one capture, by the probe {name}. "
            "If several probes made them, give their files unlike names."
        )
        joined[first] = replace(joined[first], warnings=(note, *joined[first].warnings))
    return joined
