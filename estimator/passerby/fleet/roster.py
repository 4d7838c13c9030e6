"""Which probes there are, and how to reach them: what `prepare` leaves beside their folders."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

import msgspec

from passerby.errors import InputError, UsageError
from passerby.fleet.fleet_table import FleetTable, read_fleet_table
from passerby_agent.config.toml_files import suggestion
from passerby_agent.privacy.keys import EventKey, KeyFileError, read_opening_key

ROSTER, LOGIN_KEY, KNOWN_HOSTS, SSH_CONFIG = "fleet.json", "ssh_key", "known_hosts", "ssh_config"
LOGIN = "organiser"
Where = str | os.PathLike[str]


@dataclass(frozen=True)
class Member:
    name: str
    role: Literal["agent", "gate"]
    host_name: str
    address: tuple[str, int] | None = None

    @property
    def host_and_port(self) -> tuple[str, int]:
        return self.address or (f"{self.host_name}.local", 22)


@dataclass(frozen=True)
class Roster:
    event: str  # These two paths start at the roster's folder.
    key: str
    key_fingerprint: str
    probes: tuple[Member, ...]

    @classmethod
    def read(cls, cards: Path) -> Self:
        try:
            return msgspec.json.decode((cards / ROSTER).read_bytes(), type=cls)
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"There is no fleet in {cards}. Run `passerby fleet prepare`, or give the folder "
                "that it wrote with --cards."
            ) from None
        except (OSError, msgspec.DecodeError) as error:
            raise InputError(f"Cannot read {cards / ROSTER}: {error}.") from error

    def encoded(self) -> bytes:
        return msgspec.json.format(msgspec.json.encode(self)) + b"\n"

    def addressed(self, table: FleetTable) -> Self:
        addresses = {name: choices.address for name, choices in table.own.items()}
        probes = (replace(probe, address=addresses.get(probe.name)) for probe in self.probes)
        return replace(self, probes=tuple(probes))

    def chosen(self, names: Collection[str]) -> tuple[Member, ...]:
        known = {probe.name: probe for probe in self.probes}
        for name in names:
            if name not in known:
                raise UsageError(f"The fleet has no probe {name!r}. {suggestion(name, known)}")
        return tuple(known[name] for name in dict.fromkeys(names or known))

    def opening_key(self, cards: Path, given: Where | None) -> EventKey:
        path = Path(given) if given else beside(cards, self.key)
        if not path.exists():
            raise InputError(
                f"The event key is not at {path}, and nothing else can open the scans. "
                "Give its place, or that of a copy, with --key."
            )
        key = organisers_key(path)
        if key.fingerprint != self.key_fingerprint:
            raise InputError(
                f"{path} is not the key that these probes were prepared with, so it cannot open "
                f"their scans. Give the key with the fingerprint {self.key_fingerprint} as --key."
            )
        return key


def organisers_key(path: Path) -> EventKey:
    try:
        return read_opening_key(path)
    except KeyFileError as error:
        raise InputError(str(error)) from error


def beside(cards: Path, path: str) -> Path:
    """From the current folder, if it is under it."""
    whole, here = Path(os.path.normpath(cards.resolve() / path)), Path.cwd()
    return whole.relative_to(here) if whole.is_relative_to(here) else whole


def read_addressed(cards: Path, event: Where | None) -> tuple[Roster, tuple[str, ...]]:
    """With today's addresses, and any warning. A slip in the event file must strand no data."""
    roster = Roster.read(cards)
    try:
        return roster.addressed(read_fleet_table(Path(event or beside(cards, roster.event)))), ()
    except InputError as error:
        return roster, (f"The probes' addresses are those of `fleet prepare`. {error}",)
