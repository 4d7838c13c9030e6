"""`fleet erase`: destroys the scans and secrets on each probe whose scans are all on the laptop."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from passerby.fleet.card import destroy_secrets
from passerby.fleet.copies import describe_copy
from passerby.fleet.roster import Member, Where, read_addressed
from passerby.fleet.ssh import Dialler, ProbeError
from passerby.views.result import Result


@dataclass(frozen=True)
class ErasedProbe:
    name: str
    erased: bool
    problem: str | None = None


@dataclass(frozen=True)
class ErasedFleet(Result):
    _rows = "probes"

    probes: tuple[ErasedProbe, ...]
    missing: tuple[str, ...]
    warnings: tuple[str, ...]


def erase_fleet(
    probes: Sequence[str] = (),
    *,
    collected: Where = "collected",
    cards: Where = "cards",
    event: Where | None = None,
    force: bool = False,
) -> ErasedFleet:
    """Erase every probe, or the named ones, and the secrets in their folders under `cards`.

    A probe with scans that are not in `collected` is left as it is, unless `force` is given.
    """
    cards, collected = Path(cards), Path(collected)
    roster, warnings = read_addressed(cards, event)
    members = roster.chosen([probes] if isinstance(probes, str) else probes)
    # The folder is read now, because a note of what was once collected would outlive the files.
    copies = [describe_copy(path) for path in collected.glob("*.db") if path.is_file()]
    scans: dict[str, int] = {}
    for copy in copies:
        if copy.database_id and copy.scans:
            scans[copy.database_id] = max(copy.scans, scans.get(copy.database_id, 0))
    files, dialler = [copy.path.name for copy in copies], Dialler(cards)

    def erase(member: Member) -> ErasedProbe:
        try:
            answer = dialler.ask(member, "erase", scans=scans, files=files, force=force)
        except ProbeError as error:
            return ErasedProbe(member.name, False, str(error))
        if answer["lacking"]:
            return ErasedProbe(member.name, False, _refusal(answer["lacking"], collected))
        destroy_secrets(cards / member.name)
        return ErasedProbe(member.name, True)

    outcomes = dialler.at_once(erase, members, "Erasing")
    return ErasedFleet(outcomes, tuple(p.name for p in outcomes if not p.erased), warnings)


def _refusal(lacking: dict[str, int | None], collected: Path) -> str:
    parts = [f"the damaged file {name}" for name, scans in lacking.items() if scans is None]
    if scans := sum(filter(None, lacking.values())):
        parts.insert(0, f"{scans:,} of its scans")
    return (
        f"{collected} lacks {' and '.join(parts)}. Run `passerby fleet collect --stop`, or name "
        "the folder that has them with --collected."
    )
