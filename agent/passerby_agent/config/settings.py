"""The agent's configuration: one TOML file, checked whole before anything starts."""

import re
import socket
import unicodedata
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from passerby_agent.config.checked_table import CheckedTable
from passerby_agent.config.toml_files import read_toml
from passerby_agent.privacy.addresses import parse_address
from passerby_agent.store.records import Role
from passerby_agent.uplink import broker

DEFAULT_PATH = Path("/etc/passerby/agent.toml")
AUTO = "auto"
LAYOUT = {
    "": ("name", "role", "key_file", "data_dir", "period_s", "opt_out_file", "own_devices"),
    "position": ("lat", "lon"),
    "uplink": broker.SETTINGS,
    "gps": ("enabled", "host", "port", "max_age_s"),
    "ble": ("enabled", "adapter", "backend", "filter_duplicates", "scan_s"),
    "classic": ("enabled", "adapter", "backend", "scan_s"),
    "wifi": ("enabled", "interface", "channels", "dwell_s", "scan_s"),
    "recovery": ("reboot", "reboot_after_s"),
}
_NAME = r'\w[^\0-\x1f/\\:*?"<>|]{0,49}'  # It becomes a file's name, also on Windows.
_SHORTEST_S, _LONGEST_S = 0.01, 3600
_CHANNELS = frozenset([*range(1, 15), *range(32, 145, 4), *range(149, 178, 4)])


@dataclass(frozen=True)
class Position:
    lat: float
    lon: float


@dataclass(frozen=True)
class GpsConfig:
    enabled: bool
    host: str
    port: int
    max_age_s: float


@dataclass(frozen=True)
class BluetoothConfig:
    enabled: bool
    adapter: str | None
    backend: str
    scan_s: float
    filter_duplicates: bool = False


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

    @property
    def database(self) -> Path:
        """A replay has its own file, so that a trial never mixes with a real day."""
        return self.data_dir / f"{self.name}{'.replay' if self.replay else ''}.db"

    def in_force(self) -> Iterator[str]:
        """Every value, defaults included, fit for the log."""
        for key, value in asdict(self).items():
            if key == "own_devices":
                yield f"{key} = {len(value)} listed"
            elif isinstance(value, dict):
                yield f"[{key}] " + ", ".join(f"{name} = {each}" for name, each in value.items())
            else:
                yield f"{key} = {value}"


def load_config(path: Path | None, *, replay: Path | None = None) -> Config:
    """Read `path`, else the installed file, else take the defaults in the current folder."""
    if path is None and DEFAULT_PATH.parent.exists():
        path = DEFAULT_PATH
    values: dict[str, Any] = read_toml(path) if path else {}
    path = path or Path(DEFAULT_PATH.name)
    top = CheckedTable(path, LAYOUT, values)
    config = _config(top, path.parent, replay)
    _check_together(top, config)
    if replay is None:
        return config
    ble, classic = (replace(each, enabled=False) for each in (config.ble, config.classic))
    return replace(config, ble=ble, classic=classic, wifi=replace(config.wifi, enabled=False))


def _config(top: CheckedTable, folder: Path, replay: Path | None) -> Config:
    role = Role(top.choice("role", list(Role), Role.AGENT))
    is_gate = role is Role.GATE
    period_s = top.number("period_s", 80, 0.05, _LONGEST_S)
    bluetooth_s = 10 if is_gate else min(10, 0.4 * period_s)
    name = top.text("name", _NAME, "up to 50 characters that are safe in a file's name")
    return Config(
        name=unicodedata.normalize("NFC", name or _default_name(replay)),
        role=role,
        key_file=top.path("key_file") or folder / "event.key",
        data_dir=top.path("data_dir") or folder,
        period_s=None if is_gate else period_s,
        opt_out_file=top.path("opt_out_file"),
        own_devices=frozenset(_own_devices(top)),
        position=_position(top.table("position")) if "position" in top else None,
        gps=_gps(top.table("gps"), enabled=not (is_gate or replay)),
        ble=_bluetooth(
            top.table("ble"), ("auto", "kernel", "bluez"), 5 if is_gate else bluetooth_s
        ),
        classic=_bluetooth(top.table("classic"), ("bluez", "pybluez"), bluetooth_s),
        wifi=_wifi(top.table("wifi"), 10 if is_gate else period_s),
        replay=replay,
        recovery=_recovery(top.table("recovery")),
        uplink=broker.read_broker(top),
    )


def _default_name(replay: Path | None) -> str:
    if replay is None:
        return socket.gethostname()
    return re.sub(r"(\.(pcapng|pcap|cap))?(\.gz)?$", "", replay.name, count=1)


def _own_devices(top: CheckedTable) -> Iterator[bytes]:
    for number, text in enumerate(top.items("own_devices", []), start=1):
        address = parse_address(text) if isinstance(text, str) else None
        if address is None:
            # The entry is not repeated: one wrong digit leaves most of an address.
            top.refuse("own_devices", f"entry {number} is not an address of 12 hex digits")
        yield address


def _position(table: CheckedTable) -> Position:
    position = Position(table.number("lat", None, -90, 90), table.number("lon", None, -180, 180))
    if position == Position(0, 0):
        table.refuse("lat", "and `position.lon` are both 0: give the real position")
    return position


def _gps(table: CheckedTable, *, enabled: bool) -> GpsConfig:
    return GpsConfig(
        enabled=table.flag("enabled", enabled),
        host=table.text("host", r"[\w.-]+", "a host name or IPv4 address") or "127.0.0.1",
        port=table.whole_number("port", 2947, 1, 65535),
        max_age_s=table.number("max_age_s", 5, 1, 60),
    )


def _bluetooth(table: CheckedTable, backends: tuple[str, ...], scan_s: float) -> BluetoothConfig:
    return BluetoothConfig(
        enabled=table.flag("enabled", True),
        adapter=table.text("adapter", r"hci[0-9]{1,4}", "an adapter's name such as hci0"),
        backend=table.choice("backend", backends, backends[0]),
        scan_s=table.number("scan_s", scan_s, _SHORTEST_S, _LONGEST_S),
        filter_duplicates=table.flag("filter_duplicates", False),
    )


def _recovery(table: CheckedTable) -> RecoveryConfig:
    default = RecoveryConfig()
    return RecoveryConfig(
        reboot=table.flag("reboot", default.reboot),
        reboot_after_s=table.number("reboot_after_s", default.reboot_after_s, 60, 86_400),
    )


def _wifi(table: CheckedTable, scan_s: float) -> WifiConfig:
    interface = table.text("interface", r"\w[\w.-]{0,14}", "auto or a name such as wlan1")
    enabled = table.flag("enabled", interface is not None)
    if enabled and interface is None:
        table.refuse("interface", 'is missing. Write "auto", or a name that `iw dev` lists.')
    channels = table.items("channels", [1, 6, 11])
    if not channels or not all(type(each) is int and each in _CHANNELS for each in channels):
        table.refuse("channels", f"must list 2.4 or 5 GHz channels, as [1, 6, 36], not {channels}")
    return WifiConfig(
        enabled=enabled,
        interface=AUTO if (interface or "").lower() == AUTO else interface or "",
        channels=tuple(channels),
        dwell_s=table.number("dwell_s", 0.5, 0.05, _LONGEST_S),
        scan_s=table.number("scan_s", scan_s, _SHORTEST_S, _LONGEST_S),
    )


def _check_together(top: CheckedTable, config: Config) -> None:
    if config.role is Role.GATE and config.position is None:
        top.refuse("position", "is missing: a gate needs a [position] table with lat and lon")
    if config.role is Role.AGENT and config.position and config.gps.enabled:
        top.refuse("position", "would pin a walking agent. Remove it, or set `gps.enabled` false.")
    bluetooth = [each for each in (config.ble, config.classic) if each.enabled]
    if not (bluetooth or config.wifi.enabled or config.replay):
        top.refuse("ble.enabled", "is false, like `classic.enabled` and `wifi.enabled`: no radio")
    if config.period_s is None:
        return
    if sum(each.scan_s for each in bluetooth) > config.period_s:
        top.refuse("period_s", "is less than `ble.scan_s` plus `classic.scan_s`, which run in turn")
    if config.wifi.scan_s > config.period_s:
        top.refuse("wifi.scan_s", "is longer than `period_s`")
