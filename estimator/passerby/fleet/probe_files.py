"""One probe's settings, as files: `prepare` puts them on its card, and `check` sends them."""

import hashlib
import tomllib
import uuid
from pathlib import Path
from typing import Any

import tomli_w

from passerby.errors import InputError
from passerby.event import Event
from passerby.fleet.fleet_table import FleetTable, ProbeChoices, WifiNetwork
from passerby.inputs.event.toml_keys import key_named
from passerby_agent.config.bounds import event_table
from passerby_agent.config.settings import config_from
from passerby_agent.config.toml_files import SettingsError, read_text
from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.opt_out import for_card

_NOT_FOR_USERS = {
    "name": "Each probe is named after its folder",
    "role": "A probe is a gate if it is under [gates]",
    "position": "Give a gate's position under [gates]",
    "data_dir": "The service has one place for its data",
    "key_file": "The service has one place for its key",
    "opt_out_file": "Give it as `opt_out` in [fleet]",
    "own_devices": "Give them at the top of the event file, which keeps them off the cards",
}
_KEYFILE = """\
[connection]
id=passerby-{id}
uuid={uuid}
type=wifi
autoconnect-retries=0

[wifi]
ssid={ssid}
{security}
[ipv4]
method=auto

[ipv6]
method=auto
"""


def probe_files(
    name: str, role: str, event: Event, table: FleetTable, key: EventKey
) -> dict[str, str]:
    own, shared = table.own.get(name, ProbeChoices()), table.shared
    options = ["--stop-button", str(own.stop_button or shared.stop_button or "none")]
    if gps := own.gps or shared.gps:
        options += ["--gps", gps]
    files = {"options": "\n".join(options) + "\n", "country": table.country}
    files |= dict(map(_keyfile, table.networks))
    settings = _settings(name, role, event, table, _merged(shared.settings, own.settings))
    try:
        config = config_from(table.path, settings)
    except SettingsError as error:
        raise InputError(f"The settings of {name} in [fleet] cannot be used. {error}") from error
    try:
        files["opt-out.txt"] = for_card(table.opt_out, key) if table.opt_out else ""
        if config.uplink and config.uplink.ca_file:
            files["broker.pem"] = _certificate(config.uplink.ca_file)
            settings["uplink"] = settings["uplink"] | {"ca_file": "/etc/passerby/broker.pem"}
    except SettingsError as error:
        raise InputError(str(error)) from error
    return files | {"agent.toml": tomli_w.dumps(settings)}


def _settings(
    name: str, role: str, event: Event, table: FleetTable, chosen: dict[str, Any]
) -> dict[str, Any]:
    for key in filter(None, (key_named(written, _NOT_FOR_USERS) for written in chosen)):
        raise InputError(f"{table.path}: [fleet] cannot set `{key}`. {_NOT_FOR_USERS[key]}.")
    settings: dict[str, Any] = {"name": name, "role": role}
    settings |= {"data_dir": "/var/lib/passerby", "opt_out_file": "opt-out.txt"}
    if role == "gate":
        if name not in event.gates or not (position := event.gates[name].position):
            raise InputError(
                f"{table.path}: the gate {name} needs `position = [longitude, latitude]` in "
                f"[gates.{name}], because its probe has no GPS fix to go by."
            )
        settings["position"] = {"lat": position[1], "lon": position[0]}
    bounds = event_table(event.hours, event.site.geometry if event.site else None)
    return _merged(settings | tomllib.loads(bounds), chosen)


def _merged(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    both = [k for k in over if isinstance(over[k], dict) and isinstance(under.get(k), dict)]
    return under | over | {key: under[key] | over[key] for key in both}


def _certificate(path: Path) -> str:
    text = read_text(path)
    if "BEGIN CERTIFICATE" not in text or "PRIVATE KEY" in text:
        raise SettingsError(f"{path} must hold a certificate in PEM form, and no private key.")
    return text


def _keyfile(network: WifiNetwork) -> tuple[str, str]:
    """NetworkManager's profile, named by its content so that a new one never replaces an old one.

    The name is given as bytes and the password as WPA2's key, so no character needs escaping and
    the password itself is on no card.
    """
    ssid, key = network.name.encode(), network.password
    if key and len(key) < 64:
        key = hashlib.pbkdf2_hmac("sha1", key.encode(), ssid, 4096, 32).hex()
    identity = uuid.uuid5(uuid.NAMESPACE_URL, f"passerby:{ssid.hex()}:{key}")
    return f"passerby-{identity.hex[:8]}.nmconnection", _KEYFILE.format(
        id=identity.hex[:8],
        uuid=identity,
        ssid="".join(f"{byte};" for byte in ssid),
        security=f"\n[wifi-security]\nkey-mgmt=wpa-psk\npsk={key}\n" if key else "",
    )
