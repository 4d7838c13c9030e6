"""`fleet prepare`: a folder for each probe's card, from the event file."""

import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from passerby.errors import InputError, UsageError
from passerby.event import Event
from passerby.fleet import ssh
from passerby.fleet.card import PRIVATE, card_files, destroy_secrets
from passerby.fleet.event_bounds import bounds_warnings
from passerby.fleet.fleet_table import FleetTable, read_fleet_table
from passerby.fleet.probe_files import probe_files
from passerby.fleet.roster import (
    KNOWN_HOSTS,
    LOGIN_KEY,
    ROSTER,
    SSH_CONFIG,
    Member,
    Roster,
    Where,
    organisers_key,
)
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.views.result import Result
from passerby.whole_files import write_whole
from passerby_agent.config.toml_files import suggestion

MOST_AGENTS = 250
_OUR_FILES = (ROSTER, LOGIN_KEY, KNOWN_HOSTS, SSH_CONFIG)


@dataclass(frozen=True)
class PreparedCard:
    name: str
    role: str
    folder: Path
    address: str


@dataclass(frozen=True)
class PreparedFleet(Result):
    _rows = "probes"

    out: Path
    key_fingerprint: str
    probes: tuple[PreparedCard, ...]
    warnings: tuple[str, ...]


def prepare_fleet(event: Where, key: Where, agents: int, out: Where = "cards") -> PreparedFleet:
    """Write a folder for each agent and each gate, to be copied onto its card's boot partition.

    It may be run again: probes that are already installed stay within reach.
    """
    event_path, key_path, out = Path(event), Path(key), Path(out)
    if not 0 <= agents <= MOST_AGENTS:
        raise UsageError(f"The number of agents must be from 0 to {MOST_AGENTS}.")
    whole = organisers_key(key_path)
    facts, table = read_event(event_path, ReadOptions(), None), read_fleet_table(event_path)
    members = _members(agents, facts)
    earlier = _earlier(out, whole.fingerprint, members)
    paths = (_from(out, path) for path in (event_path, key_path))
    roster = Roster(next(paths), next(paths), whole.fingerprint, (*members, *earlier))
    roster = roster.addressed(table)
    _check_names(roster, table)
    members = roster.probes[: len(members)]

    login_key = _kept_or_new(out / LOGIN_KEY)
    contents = {out / LOGIN_KEY: login_key.encode()}
    known_hosts = (_text(out / KNOWN_HOSTS) or "").splitlines()
    for member in members:
        host_key = _kept_or_new(out / member.name / PRIVATE / "host_key")
        known_hosts.append(f"{member.host_name} {ssh.public_half(host_key)}")
        private = probe_files(member.name, member.role, facts, table, whole)
        private |= {"event.key": whole.for_probe().text(), "host_key": host_key}
        files = card_files(member, ssh.public_half(login_key), private)
        contents |= {out / member.name / name: data for name, data in files.items()}
    contents[out / KNOWN_HOSTS] = "".join(f"{key}\n" for key in dict.fromkeys(known_hosts)).encode()
    contents[out / SSH_CONFIG] = ssh.ssh_config(roster.probes).encode()
    # The roster first, so that a run that is cut short leaves a folder that the next one accepts.
    for path, content in ({out / ROSTER: roster.encoded()} | contents).items():
        write_whole({path: content}, private=True)
    for member in members:
        destroy_secrets(out / member.name, sparing=frozenset(contents))
    cards = (PreparedCard(m.name, m.role, out / m.name, m.host_and_port[0]) for m in members)
    warnings = tuple(_warnings(facts, table, roster, earlier, out))
    return PreparedFleet(out, whole.fingerprint, tuple(cards), warnings)


def _members(agents: int, event: Event) -> tuple[Member, ...]:
    names = (f"agent-{number:02}" for number in range(1, agents + 1))
    members = [Member(name, "agent", name) for name in names]
    for gate in event.gates:
        members.append(Member(unicodedata.normalize("NFC", gate), "gate", _host_name(gate)))
    if not members:
        raise UsageError(
            "There is no probe to prepare. Give --agents, or add [gates] to the event."
        )
    return tuple(members)


def _host_name(gate: str) -> str:
    """A gate may be named in any script, but a host only in ASCII, and not by a number."""
    plain = unicodedata.normalize("NFKD", gate.casefold()).encode("ascii", "ignore").decode()
    name = "-".join(re.findall("[a-z0-9]+", plain))
    if any(c.isalpha() and not unicodedata.normalize("NFKD", c)[0].isascii() for c in gate):
        name = f"{name}-{gate.encode().hex()[-12:]}".strip("-")
    return (name if name.startswith("gate") else f"gate-{name}")[:63].strip("-")


def _earlier(out: Path, fingerprint: str, members: tuple[Member, ...]) -> tuple[Member, ...]:
    """Probes of an earlier run that may be in use. Forgotten, they would never be collected."""
    if not (out / ROSTER).exists():
        if out.is_file() or any(out.glob("[!.]*")):
            raise InputError(f"{out} holds other things. Give a new folder with --out.")
        return ()
    roster = Roster.read(out)
    in_use = [probe for probe in roster.probes if any((out / probe.name / PRIVATE).glob("*"))]
    if in_use and roster.key_fingerprint != fingerprint:
        raise InputError(
            f"{out} holds a fleet with another key, which has not been erased. Give that key, or "
            "a new folder with --out."
        )
    return tuple(probe for probe in in_use if probe.name not in {m.name for m in members})


def _check_names(roster: Roster, table: FleetTable) -> None:
    taken = {name: f"the file {name}" for name in _OUR_FILES}
    for probe in roster.probes:
        for name in {probe.name.casefold(), probe.host_name}:
            if name in taken:
                raise InputError(
                    f"{table.path}: the name of the gate {probe.name!r} is too like {taken[name]}. "
                    "Rename it."
                )
            taken[name] = f"that of {probe.name!r}"
    names = [probe.name for probe in roster.probes]
    for name in table.own.keys() - set(names):
        raise InputError(
            f"{table.path}: [fleet.probes.{name}] is for no agent or gate. "
            f"{suggestion(name, names)}"
        )


def _from(out: Path, path: Path) -> str:
    """Relative where it can be, so that the event's folder may move."""
    with suppress(ValueError):  # They are on two drives.
        return Path(os.path.relpath(path.resolve(), out.resolve())).as_posix()
    return str(path.resolve())


def _text(path: Path) -> str | None:
    try:
        return path.read_text("utf-8", "replace") if path.exists() else None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _kept_or_new(path: Path) -> str:
    key = _text(path) or ssh.new_key()
    try:
        ssh.public_half(key)
    except ValueError:
        raise InputError(f"{path} is not an SSH key. Put back a copy, or delete it.") from None
    return key


def _warnings(
    event: Event, table: FleetTable, roster: Roster, earlier: tuple[Member, ...], out: Path
) -> Iterator[str]:
    yield from bounds_warnings(event)
    if not table.networks:
        yield "The event file has no [[fleet.networks]], so each probe needs an Ethernet cable."
    for probe in earlier:
        yield (
            f"{probe.name} stays in the fleet from an earlier run. To drop it, delete "
            f"{out / probe.name} and prepare again."
        )
    in_rooms = {probe for probes in event.rooms.values() for probe in probes}
    if lacking := sorted(in_rooms - {probe.name for probe in roster.probes}):
        yield f"The rooms' probes {', '.join(lacking)} have no card, as they are not under [gates]."
