"""The event file's [fleet] table. It holds passwords, so it is kept out of `Event`."""

import re
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

from msgspec import Struct

from passerby.errors import InputError
from passerby.inputs.event.toml_keys import Text, TomlTable, as_list, entry_name, key_named
from passerby_agent.config.toml_files import SettingsError, read_toml

_Settings = Annotated[dict[str, Any], "a table of the agent's settings"]
_ADDRESS = re.compile(r"(?P<host>\w[\w.-]*|\[[0-9a-fA-F:]+\])(:(?P<port>[0-9]{1,5}))?", re.ASCII)
_LONGEST_SSID_BYTES = 32


class _SharedKeys(Struct):
    gps: Text = None
    stop_button: Annotated[int | None, "a GPIO number from 2 to 27"] = None
    settings: _Settings = {}


class _FleetKeys(_SharedKeys):
    country: Text = None
    networks: Any = None
    opt_out: Text = None
    probes: Annotated[dict[str, Any], "a table for each probe, such as [fleet.probes.north]"] = {}


class _OwnKeys(_SharedKeys):
    address: Text = None


class _NetworkKeys(Struct):
    name: Any
    password: Any = None


@dataclass(frozen=True)
class WifiNetwork:
    name: str
    password: str | None = field(repr=False)


@dataclass(frozen=True)
class ProbeChoices:
    """What the table says of all probes, or of one."""

    gps: str | None = None
    stop_button: int | None = None
    settings: dict[str, Any] = field(default_factory=dict, repr=False)
    address: tuple[str, int] | None = None


@dataclass(frozen=True)
class FleetTable:
    path: Path
    country: str
    networks: tuple[WifiNetwork, ...]
    opt_out: Path | None
    shared: ProbeChoices
    own: dict[str, ProbeChoices]


def read_fleet_table(path: Path) -> FleetTable:
    try:
        found = [v for key, v in read_toml(path).items() if key_named(key, ["fleet"])]
    except SettingsError as error:
        raise InputError(str(error)) from error
    table = TomlTable(path, "[fleet]")
    keys = table.read(found[0] if found else {}, _FleetKeys)
    entries = as_list(keys.networks)
    networks = tuple(
        _network(table.inside(entry_name("fleet.networks", number, entries)), entry)
        for number, entry in enumerate(entries, start=1)
    )
    if networks and not keys.country:
        raise table.error("country", 'is missing. Wi-Fi stays off without it. Give one, as "CH".')
    own = {}
    for name, entry in keys.probes.items():
        section = table.inside(f"[fleet.probes.{name}]")
        own[name.strip()] = _choices(section, section.read(entry, _OwnKeys))
    country = _country(table, keys.country.upper()) if keys.country else ""
    opt_out = table.file("opt_out", keys.opt_out) if keys.opt_out else None
    return FleetTable(path, country, networks, opt_out, _choices(table, keys), own)


def _country(table: TomlTable, code: str) -> str:
    lines = files("tzdata").joinpath("zoneinfo/iso3166.tab").read_text("utf-8").splitlines()
    if code not in {line[:2] for line in lines if line[2:3] == "\t"}:
        raise table.error("country", 'must be a code of ISO 3166, such as "CH", "GB" or "US".')
    return code


def _network(section: TomlTable, values: object) -> WifiNetwork:
    keys = section.read(values, _NetworkKeys)
    if not (isinstance(keys.name, str) and 0 < len(keys.name.encode()) <= _LONGEST_SSID_BYTES):
        raise section.error("name", "must be the network's name in quotes, of up to 32 bytes.")
    password = None if keys.password == "" else keys.password
    is_text = isinstance(password, str)
    if password is not None and not (
        is_text and (8 <= len(password.encode()) <= 63 or re.fullmatch("[0-9a-fA-F]{64}", password))
    ):
        problem = "must be 8 to 63 characters in quotes. Leave it out for an open network."
        raise section.error("password", problem)
    return WifiNetwork(keys.name, password)


def _choices(section: TomlTable, keys: _SharedKeys) -> ProbeChoices:
    if keys.gps and not re.fullmatch(r"/dev/[\w/.:+-]+", keys.gps, re.ASCII):
        raise section.error("gps", 'must be a path under /dev, such as "/dev/serial0".')
    if keys.stop_button is not None and not 2 <= keys.stop_button <= 27:
        raise section.error("stop_button", "must be a GPIO number from 2 to 27.")
    address = None
    if isinstance(keys, _OwnKeys) and keys.address:
        found = _ADDRESS.fullmatch(keys.address)
        if not found or not 0 < int(found["port"] or 22) < 2**16:
            raise section.error("address", 'must be like "192.168.1.30" or "name:2222".')
        address = found["host"].strip("[]"), int(found["port"] or 22)
    return ProbeChoices(keys.gps, keys.stop_button, keys.settings, address)
