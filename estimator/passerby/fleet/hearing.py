"""Whether probes that lie side by side hear alike.

An address is steady for a probe if it is in at least half of that probe's scans. A probe is judged
on the addresses that are steady for at least half of the others: by the share of them that it
heard at all, and by the median of how much stronger it heard them. Passing phones and the different
lengths of agents' and gates' scans therefore count for little.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

FEWEST_SCANS, FEWEST_ADDRESSES = 2, 5
LEAST_SHARE, MOST_WEAKER_DB = 0.5, 10
Heard = Sequence[Mapping[int, int | None]]  # For each scan, the signal of each pseudonym.


@dataclass(frozen=True)
class Hearing:
    verdict: Literal["alike", "deaf", "elsewhere", "unknown"]
    addresses: int = 0  # Those that it was judged on.
    share: float | None = None
    signal_db: float | None = None


def compare_hearing(probes: Mapping[str, Heard]) -> dict[str, Hearing]:
    """Each probe's hearing on one radio."""
    ready = {name: scans for name, scans in probes.items() if len(scans) >= FEWEST_SCANS}
    signals = {name: _signals(scans) for name, scans in ready.items()}
    steady = {name: _steady(scans) for name, scans in ready.items()}
    return {
        name: _judge(name, signals, steady) if name in ready else Hearing("unknown")
        for name in probes
    }


def _steady(scans: Heard) -> set[int]:
    counts = Counter(address for scan in scans for address in scan)
    return {address for address, count in counts.items() if count >= max(2, len(scans) / 2)}


def _signals(scans: Heard) -> dict[int, float | None]:
    levels: dict[int, list[int]] = defaultdict(list)
    for scan in scans:
        for address, level in scan.items():
            levels[address] += [] if level is None else [level]
    return {address: median(each) if each else None for address, each in levels.items()}


def _judge(
    name: str, signals: dict[str, dict[int, float | None]], steady: dict[str, set[int]]
) -> Hearing:
    # Probes that hear next to nothing have no say, or several deaf ones would excuse each other.
    others = [each for each in signals if each != name and len(steady[each]) >= FEWEST_ADDRESSES]
    votes = Counter(address for other in others for address in steady[other])
    common = {address for address, count in votes.items() if count >= len(others) / 2}
    if len(common) < FEWEST_ADDRESSES:
        return Hearing("unknown", len(common))
    own, differences = signals[name], []
    for address in common & own.keys():
        theirs = [level for other in others if (level := signals[other].get(address)) is not None]
        if theirs and (level := own[address]) is not None:
            differences.append(level - median(theirs))
    share = len(common & own.keys()) / len(common)
    signal_db = median(differences) if len(differences) >= FEWEST_ADDRESSES else None
    # A deaf probe hears a part of what the others do. One in another place hears other things.
    unshared = {a for a in steady[name] if not any(a in signals[other] for other in others)}
    if share >= LEAST_SHARE and (signal_db is None or signal_db > -MOST_WEAKER_DB):
        return Hearing("alike", len(common), share, signal_db)
    is_elsewhere = len(unshared) >= max(FEWEST_ADDRESSES, len(steady[name]) / 2)
    return Hearing("elsewhere" if is_elsewhere else "deaf", len(common), share, signal_db)
