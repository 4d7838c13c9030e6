"""Whether the crowd was a column, which probes may hear only on one side or for a moment."""

from collections.abc import Iterator

import numpy as np

from passerby.arrays import Ints, run_starts
from passerby.grading.evidence import Evidence
from passerby.grading.grade import COUNTS, Finding, Grade
from passerby.survey.coverage.ground import Points
from passerby.survey.summaries.crowd_movement import Mixing

_ONE_WAY = 0.8
_FEWEST_PAIRS_OF_MOVES = 1000
_FEWEST_MOVES = 100
_KEEPING_UP = 0.5  # Of the column's speed.
_ACROSS_M = 8.0  # Probes on one kerb are nearer than this to the line through their neighbours.
_NOTHING_SHARED_ACROSS = 1.02  # The unevenness of two sides that hardly share a device.


def one_side(evidence: Evidence) -> Iterator[Finding]:
    mixing = evidence.plentiful
    if mixing.teams < 2 or not _one_way(mixing):
        return
    if mixing.placed and not mixing.standing:
        return
    if evidence.rotating:
        yield Finding(
            Grade.DOUBTFUL,
            "The crowd filed past probes that stood still, so few addresses lived to reach them "
            "all. Count it as it crosses a line: list each probe under [gates] in the event file "
            'with direction = "once", and add hand counts.',
            COUNTS,
        )
    if mixing.placed:
        gap = evidence.enough_last and evidence.lasting.unevenness > _NOTHING_SHARED_ACROSS
        if _across_m(mixing.homes[np.isfinite(mixing.homes)]) > _ACROSS_M and not gap:
            return
    yield Finding(
        Grade.AT_LEAST,
        "The crowd filed past the probes, and nothing shows that its whole width was in range. "
        "Next time, put probes on both sides of the street, or have agents walk up and down it.",
    )


def marching(evidence: Evidence) -> Iterator[Finding]:
    """A column carries an address out of reach, unless the agents go along and up and down it."""
    mixing = evidence.rotating
    if not (mixing and mixing.placed) or mixing.standing:
        return
    one, other = mixing.scan[:-1], mixing.scan[1:]
    later = mixing.time_s[other] - mixing.time_s[one] > mixing.duty_s[one]
    moves = mixing.points[other] - mixing.points[one]
    moved = (np.diff(mixing.device) == 0) & later & np.isfinite(moves)
    moves, took_s = moves[moved], (mixing.time_s[other] - mixing.time_s[one])[moved]
    if len(moves) <= _FEWEST_MOVES or abs(moves.sum()) <= _ONE_WAY * abs(moves).sum():
        return
    known = np.isfinite(mixing.points)
    since_s = mixing.time_s[known] - mixing.time_s[known].mean()
    team_m_s = since_s @ mixing.points[known] / (since_s @ since_s)
    column_m_s = moves.sum() / took_s.sum()
    if mixing.keep_to_beats or (team_m_s / column_m_s).real < _KEEPING_UP:
        yield Finding(
            Grade.AT_LEAST,
            "The crowd moved as a column, and the agents heard only part of it. Next time, have "
            "them go along with it and up and down it, or count it as it crosses a line.",
            COUNTS,
        )


def _one_way(mixing: Mixing) -> bool:
    """Whether two devices that go between the same two probes nearly always go the same way."""
    starts = run_starts(mixing.device)
    # Where ranges overlap an address goes to and fro, so its first and last scans are tried too.
    steps = np.flatnonzero(~starts)
    return _same_way(mixing, mixing.scan[steps - 1], mixing.scan[steps]) or _same_way(
        mixing, mixing.scan[starts], mixing.scan[np.roll(starts, -1)]
    )


def _same_way(mixing: Mixing, one: Ints, other: Ints) -> bool:
    start, end = mixing.team[one], mixing.team[other]
    on_s, off_s = np.full(mixing.teams, np.inf), np.full(mixing.teams, -np.inf)
    np.minimum.at(on_s, mixing.team, mixing.time_s)
    np.maximum.at(off_s, mixing.team, mixing.time_s)
    moved = (start != end) & (mixing.time_s[other] - mixing.time_s[one] > mixing.duty_s[one])
    # A change of shift also goes one way.
    moved &= (mixing.time_s[one] > on_s[end]) & (mixing.time_s[other] < off_s[start])
    moves = np.zeros((mixing.teams, mixing.teams))
    np.add.at(moves, (start[moved], end[moved]), 1)
    alike, opposed = (moves * (moves - 1)).sum(), (moves * moves.T).sum()
    return bool(alike > _FEWEST_PAIRS_OF_MOVES and alike - opposed > _ONE_WAY * (alike + opposed))


def _across_m(points: Points) -> float:
    """How far a probe usually stands from the line through the two that are nearest to it."""
    if len(points) < 3:
        return 0.0
    nearest = points[np.argsort(abs(points[:, None] - points), axis=1, kind="stable")[:, 1:3]]
    along = np.exp(1j * np.angle(nearest[:, 1] - nearest[:, 0]))
    return float(np.median(abs(((points - nearest[:, 0]) / along).imag)))
