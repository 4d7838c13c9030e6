"""The agent's configuration: one TOML file, checked whole before anything starts."""

import re
import socket
import unicodedata
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from passerby_agent.config import bounds, checking
from passerby_agent.config.checking import FLAG, SECRET, number, one_of, refusal, table, text
from passerby_agent.config.toml_files import read_toml
from passerby_agent.privacy.addresses import parse_address
from passerby_agent.store.records import Role
from passerby_agent.uplink import broker

DEFAULT_PATH = Path("/etc/passerby/agent.toml")
AUTO = "auto"
_NAME = r'\w[^\0-\x1f/\\:*?"<>|]{0,49}'  # It becomes a file's name, also on Windows.
_CHANNELS = [*range(1, 15), *range(32, 145, 4), *range(149, 178, 4)]
_PERIOD_S, _SCAN_S = number(0.05, 3600), number(0.01, 3600)
_BLUETOOTH = {
    "enabled": FLAG,
    "adapter": text(r"usb|built-in|hci[0-9]{1,4}", "usb, built-in or a name such as hci0"),
    "scan_s": _SCAN_S,
}
SCHEMA = table(
    name=text(_NAME, "up to 50 characters that are safe in a file's name"),
    role=one_of(*map(str, Role)),
    key_file=text(),
    data_dir=text(),
    period_s=_PERIOD_S,
    opt_out_file=text(),
    own_devices={"type": "array", "description": "a list, in square brackets", "writeOnly": True},
    position=table("lat", "lon", lat=number(-90, 90), lon=number(-180, 180)),
    uplink=table(enabled=FLAG, broker=SECRET, username=text(), password=SECRET, ca_file=text()),
    gps=table(
        enabled=FLAG,
        host=text(r"[\w.-]+", "a host name or IPv4 address"),
        port=number(1, 65535, whole=True),
        max_age_s=number(1, 60),
    ),
    ble=table(
        **_BLUETOOTH,
        backend=one_of("auto", "kernel", "bluez"),
        filter_duplicates=FLAG,
        listen_share=number(0.1, 1),
    ),
    classic=table(**_BLUETOOTH, backend=one_of("bluez", "pybluez")),
    wifi=table(
        enabled=FLAG,
        interface=text(r"\w[\w.-]{0,14}", "auto or a name such as wlan1"),
        channels={
            "type": "array",
            "minItems": 1,
            "items": {"type": "integer", "enum": _CHANNELS},
            "description": "a list of 2.4 or 5 GHz channels, such as [1, 6, 36]",
        },
        dwell_s=_PERIOD_S,
        scan_s=_SCAN_S,
    ),
    recovery=table(reboot=FLAG, reboot_after_s=number(60, 86_400)),
    event=bounds.RULE,
)


@dataclass(frozen=True)
class Position:
    lat: float
    lon: float


@dataclass(frozen=True)
class GpsConfig:
    enabled: bool
    host: str = "127.0.0.1"
    port: int = 2947
    max_age_s: float = 5


@dataclass(frozen=True)
class BluetoothConfig:
    enabled: bool
    adapter: str | None
    backend: str
    scan_s: float
    filter_duplicates: bool = False
    listen_share: float = 1


@dataclass(frozen=True)
class WifiConfig:
    enabled: bool
    interface: str
    channels: tuple[int, ...]
    dwell_s: float
    scan_s: float


@dataclass(frozen=True)
class RecoveryConfig:
    reboot: bool = False
    reboot_after_s: float = 600


@dataclass(frozen=True)
class Config:
    name: str
    role: Role
    key_file: Path
    data_dir: Path
    period_s: float | None  # None at a gate, which scans back to back.
    opt_out_file: Path | None
    own_devices: frozenset[bytes] = field(repr=False)
    position: Position | None
    gps: GpsConfig
    ble: BluetoothConfig
    classic: BluetoothConfig
    wifi: WifiConfig
    replay: Path | None
    uplink: broker.Broker | None = None
    recovery: RecoveryConfig = RecoveryConfig()
    event: bounds.Bounds = field(default_factory=bounds.Bounds)

    @property
    def database(self) -> Path:
        """A replay has its own file, so that a trial never mixes with a real day."""
        return self.data_dir / f"{self.name}{'.replay' if self.replay else ''}.db"

    def in_force(self) -> Iterator[str]:
        """Every value, defaults included, fit for the log."""
        for key, value in asdict(self).items():
            if key == "own_devices":
                yield f"{key} = {len(value)} listed"
            elif key == "event":
                yield f"[{key}] {self.event.describe()}"
            elif isinstance(value, dict):
                yield f"[{key}] " + ", ".join(f"{name} = {each}" for name, each in value.items())
            else:
                yield f"{key} = {value}"


def load_config(path: Path | None, *, replay: Path | None = None) -> Config:
    """Read `path`, else the installed file, else take the defaults in the current folder."""
    if path is None and DEFAULT_PATH.parent.exists():
        path = DEFAULT_PATH
    values: dict[str, Any] = read_toml(path) if path else {}
    return config_from(path or Path(DEFAULT_PATH.name), values, replay)


def config_from(path: Path, values: dict[str, Any], replay: Path | None = None) -> Config:
    """The settings that a file at `path` with these values would give."""
    config = _config(path, checking.checked(path, values, SCHEMA), replay)
    for key, reason in _conflicts(config):
        raise refusal(path, key, reason)
    if replay is None:
        return config
    ble, classic = (replace(each, enabled=False) for each in (config.ble, config.classic))
    return replace(config, ble=ble, classic=classic, wifi=replace(config.wifi, enabled=False))


def _config(path: Path, given: dict[str, Any], replay: Path | None) -> Config:
    role = Role(given.get("role", Role.AGENT))
    is_gate, period_s = role is Role.GATE, given.get("period_s", 80)
    bluetooth = {"enabled": True, "adapter": None, "scan_s": min(10, 0.4 * period_s)}
    ble = bluetooth | {"backend": AUTO} | ({"scan_s": 5} if is_gate else {})
    classic = bluetooth | {"backend": "bluez"} | ({"scan_s": 10} if is_gate else {})
    return Config(
        name=unicodedata.normalize("NFC", given.get("name") or _default_name(replay)),
        role=role,
        key_file=_file(path, "key_file", given.get("key_file")) or path.parent / "event.key",
        data_dir=_file(path, "data_dir", given.get("data_dir")) or path.parent,
        period_s=None if is_gate else period_s,
        opt_out_file=_file(path, "opt_out_file", given.get("opt_out_file")),
        own_devices=frozenset(_own_devices(path, given.get("own_devices", []))),
        position=Position(**given["position"]) if "position" in given else None,
        gps=GpsConfig(**{"enabled": not (is_gate or replay)} | given.get("gps", {})),
        ble=BluetoothConfig(**ble | given.get("ble", {})),
        classic=BluetoothConfig(**classic | given.get("classic", {})),
        wifi=_wifi(given.get("wifi", {}), 10 if is_gate else period_s),
        replay=replay,
        recovery=RecoveryConfig(**given.get("recovery", {})),
        uplink=_uplink(path, given.get("uplink", {})),
        event=bounds.read_bounds(path, given.get("event", {})),
    )


def _file(path: Path, key: str, name: str | None) -> Path | None:
    """A relative path starts at the file's own folder, wherever the command is run from."""
    try:
        return path.parent / Path(name).expanduser() if name else None
    except RuntimeError:
        raise refusal(path, key, "starts with a home folder that does not exist") from None


def _default_name(replay: Path | None) -> str:
    if replay is None:
        return socket.gethostname()
    return re.sub(r"(\.(pcapng|pcap|cap))?(\.gz)?$", "", replay.name, count=1)


def _own_devices(path: Path, entries: list[object]) -> Iterator[bytes]:
    for place, entry in enumerate(entries, start=1):
        address = parse_address(entry) if isinstance(entry, str) else None
        if address is None:
            # The entry is not repeated: one wrong digit leaves most of an address.
            raise refusal(path, "own_devices", f"entry {place} is not an address of 12 hex digits")
        yield address


def _wifi(given: dict[str, Any], scan_s: float) -> WifiConfig:
    interface = given.get("interface", "")
    return WifiConfig(
        enabled=given.get("enabled", bool(interface)),
        interface=AUTO if interface.lower() == AUTO else interface,
        channels=tuple(given.get("channels", (1, 6, 11))),
        dwell_s=given.get("dwell_s", 0.5),
        scan_s=given.get("scan_s", scan_s),
    )


def _uplink(path: Path, given: dict[str, Any]) -> broker.Broker | None:
    if not given.get("enabled", bool(given)):
        return None
    if not given.get("broker"):
        raise refusal(path, "uplink.broker", f"is missing. It {broker.FORM}.")
    ca_file = _file(path, "uplink.ca_file", given.get("ca_file"))
    try:
        return broker.parse_broker(
            given["broker"], given.get("username"), given.get("password"), ca_file
        )
    except ValueError as error:
        raise refusal(path, "uplink.broker", str(error)) from None


def _conflicts(config: Config) -> Iterator[tuple[str, str]]:
    """Settings that are each allowed, but not together."""
    if config.position == Position(0, 0):
        yield "position.lat", "and `position.lon` are both 0: give the real position"
    if config.role is Role.GATE and config.position is None:
        yield "position", "is missing: a gate needs a [position] table with lat and lon"
    if config.role is Role.AGENT and config.position and config.gps.enabled:
        yield "position", "would pin a walking agent. Remove it, or set `gps.enabled` false."
    if config.ble.listen_share < 1 and config.ble.backend == "bluez":
        yield "ble.listen_share", 'cannot be set through BlueZ. Set `ble.backend = "auto"`.'
    if config.wifi.enabled and not config.wifi.interface:
        yield "wifi.interface", 'is missing. Write "auto", or a name that `iw dev` lists.'
    bluetooth = [each for each in (config.ble, config.classic) if each.enabled]
    if not (bluetooth or config.wifi.enabled or config.replay):
        yield "ble.enabled", "is false, like `classic.enabled` and `wifi.enabled`: no radio"
    if config.period_s and sum(each.scan_s for each in bluetooth) > config.period_s:
        yield "period_s", "is less than `ble.scan_s` plus `classic.scan_s`, which run in turn"
    if config.period_s and config.wifi.scan_s > config.period_s:
        yield "wifi.scan_s", "is longer than `period_s`"
