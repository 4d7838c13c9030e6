"""Adds the counts of a gate's lanes into counts of the whole gate.

A run is one lane's counts that follow each other without a break. Runs that share much of their
time are side by side, and each is only a part of the gate. Runs that share little are a change of
shift. Nobody is counted twice either way, so both are added, but time in which a lane was not
counted would pass for a gate with fewer people, and is left out.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from passerby.event import HandCount

SHORTEST_S = 120  # A gate probe places a pass only to within a scan or so.
TOO_SHORT = f"it lasted under {SHORTEST_S // 60} minutes, which is too short to mean anything"
_TOGETHER_S = 30  # People who mean to start or stop together are this near.
_SIDE_BY_SIDE = 0.25  # Of the shorter run.


class LaneNote(NamedTuple):
    about: HandCount
    verdict: str  # Completes "The count is ...".
    reason: str


@dataclass(eq=False)
class _Run:
    counts: list[HandCount]
    lanes: int = 1  # How many the gate had during it.
    moved_s: float = 0.0
    beside: set["_Run"] = field(default_factory=set)  # It is among them.

    @property
    def start_s(self) -> float:
        return self.counts[0].start_s + self.moved_s

    @property
    def end_s(self) -> float:
        return self.counts[-1].end_s + self.moved_s

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


class _Slice(NamedTuple):
    """A time in which no count starts or ends."""

    start_s: float
    end_s: float
    counts: dict[HandCount, _Run]


def whole_gates(counts: Iterable[HandCount]) -> tuple[list[HandCount], list[LaneNote]]:
    """The counts to use, and what became of those that are not used as they were given."""
    whole: list[HandCount] = []
    notes: list[LaneNote] = []
    by_gate: dict[str | None, list[_Run]] = defaultdict(list)
    for run in runs_of(counts):
        if is_too_short(run):
            notes += [LaneNote(count, "unused", TOO_SHORT) for count in run]
        elif run[0].lane is None and run[0].lanes == 1:
            whole += run
        else:
            by_gate[run[0].gate].append(_Run(run, run[0].lanes))
    for runs in by_gate.values():
        whole += _added(runs, notes)
    return sorted(whole, key=lambda count: (count.gate or "", count.start_s)), notes


def runs_of(counts: Iterable[HandCount]) -> list[list[HandCount]]:
    runs: list[list[HandCount]] = []
    ending: dict[object, list[HandCount]] = {}
    for count in sorted(counts, key=lambda count: count.start_s):
        lane = count.gate, count.lane, count.lanes
        if not (run := ending.pop((lane, count.start_s), [])):
            runs.append(run)
        run.append(count)
        ending[lane, count.end_s] = run
    return runs


def is_too_short(run: list[HandCount]) -> bool:
    return run[-1].end_s - run[0].start_s < SHORTEST_S


def _added(runs: list[_Run], notes: list[LaneNote]) -> list[HandCount]:
    _find_neighbours(runs)
    _agree_on_the_time(runs, notes)
    slices = list(_slices(runs))
    for each in slices:
        together: set[_Run] = set()
        for run in each.counts.values():
            together |= {run} if together <= run.beside else set()
        for run in together:
            run.lanes = max(run.lanes, len(together))
    kept: list[_Slice] = []
    lost: list[_Slice] = []
    for has_all, group in groupby(slices, _has_every_lane):
        for stretch in _unbroken(group):
            (kept if has_all or _length_s(stretch) <= _TOGETHER_S else lost).extend(stretch)
    added: list[HandCount] = []
    for stretch in _unbroken(kept):
        if _length_s(stretch) < SHORTEST_S:
            lost += stretch
        else:
            added += map(_sum, _periods(stretch))
    lost_s: dict[tuple[HandCount, int], float] = defaultdict(float)
    for each in lost:
        for count in each.counts:
            lost_s[count, _lanes(each)] += each.end_s - each.start_s
    notes += _lacking(lost_s)
    return added


def _find_neighbours(runs: list[_Run]) -> None:
    under_way: list[_Run] = []
    for run in runs:
        under_way = [other for other in under_way if other.end_s > run.start_s] + [run]
        for other in under_way:
            shared_s = min(run.end_s, other.end_s) - run.start_s
            if shared_s >= _SIDE_BY_SIDE * min(run.length_s, other.length_s):
                run.beside.add(other)
                other.beside.add(run)


def _agree_on_the_time(runs: list[_Run], notes: list[LaneNote]) -> None:
    """Lanes counted for equally long, but not from the same time, have clocks that differ.

    Nothing here tells whose is right, so they meet in the middle.
    """
    for run in runs:
        starts_s, lengths_s = zip(*((r.start_s, r.length_s) for r in run.beside), strict=True)
        apart_s = max(starts_s) - min(starts_s)
        is_team = all(other.beside == run.beside for other in run.beside)
        if is_team and max(lengths_s) - min(lengths_s) <= _TOGETHER_S < apart_s:
            reason = (
                f"another lane was counted for as long, but {_minutes(apart_s)} apart, so a clock "
                "may be wrong. They are added as if counted together. Correct the times if you can"
            )
            for other in sorted(run.beside, key=lambda other: other.start_s):
                other.moved_s = median(starts_s) - other.start_s
                notes.append(LaneNote(other.counts[0], "moved", reason))


def _slices(runs: list[_Run]) -> Iterator[_Slice]:
    starting: dict[float, dict[HandCount, _Run]] = defaultdict(dict)
    for run in runs:
        for count in run.counts:
            starting[count.start_s + run.moved_s][count] = run
    under_way: dict[HandCount, _Run] = {}
    for start_s, end_s in pairwise(sorted({*starting, *(run.end_s for run in runs)})):
        under_way = {c: run for c, run in under_way.items() if c.end_s + run.moved_s > start_s}
        under_way |= starting.get(start_s, {})
        if under_way:
            yield _Slice(start_s, end_s, under_way)


def _lanes(each: _Slice) -> int:
    return max(run.lanes for run in each.counts.values())


def _has_every_lane(each: _Slice) -> bool:
    return len(each.counts) >= _lanes(each)


def _length_s(stretch: list[_Slice]) -> float:
    return stretch[-1].end_s - stretch[0].start_s


def _unbroken(slices: Iterable[_Slice]) -> list[list[_Slice]]:
    stretches: list[list[_Slice]] = []
    for each in slices:
        if not stretches or stretches[-1][-1].end_s != each.start_s:
            stretches.append([])
        stretches[-1].append(each)
    return stretches


def _periods(stretch: list[_Slice]) -> list[list[_Slice]]:
    """Cut only where every lane's count ends, and never so as to leave a sliver."""
    periods = [stretch[:1]]
    for before, each in pairwise(stretch):
        shorter_s = min(_length_s(periods[-1]), stretch[-1].end_s - each.start_s)
        if before.counts.keys().isdisjoint(each.counts) and shorter_s >= SHORTEST_S:
            periods.append([])
        periods[-1].append(each)
    return periods


def _sum(period: list[_Slice]) -> HandCount:
    """A count that is only partly within the period gives that part of its people."""
    shares: dict[HandCount, float] = defaultdict(float)
    for each in period:
        for count in each.counts:
            shares[count] += (each.end_s - each.start_s) / (count.end_s - count.start_s)

    def total(name: str) -> int | None:
        given = [n * share for c, share in shares.items() if (n := getattr(c, name)) is not None]
        return round(sum(given)) if given else None

    return replace(
        next(iter(shares)),
        start_s=period[0].start_s,
        end_s=period[-1].end_s,
        people=total("people") or 0,
        out=total("out"),
        again=total("again"),
        lane=None,
        lanes=1,
        where=" and ".join(dict.fromkeys(count.where for count in shares)),
    )


def _lacking(lost_s: dict[tuple[HandCount, int], float]) -> Iterator[LaneNote]:
    for (count, lanes), length_s in lost_s.items():
        is_whole = length_s >= count.end_s - count.start_s
        yield LaneNote(
            count,
            "unused" if is_whole else f"unused for {_minutes(length_s)}",
            f"not all {lanes} lanes of the gate were being counted then. A lane's counts may be "
            "missing, or on a wrong clock",
        )


def _minutes(length_s: float) -> str:
    minutes = max(round(length_s / 60), 1)
    return f"{minutes} minute{'s' * (minutes > 1)}"
