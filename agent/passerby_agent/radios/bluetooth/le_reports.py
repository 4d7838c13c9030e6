"""LE advertising reports, as a controller sends them (Bluetooth Core, vol 4, part E, 7.7.65).

Only the address, its type and the signal are read. An event's reports lie end to end, each whole.
"""

from typing import NamedTuple

from passerby_agent.radios.wifi.frames import DamagedFrameError

LE_META = 0x3E
_ANONYMOUS = 0xFF
# Identity addresses (2 and 3) are those that the controller resolved: public, and static random.
_IS_RANDOM = (False, True, False, True)


class Advertisement(NamedTuple):
    address: bytes | None  # None from an anonymous advertiser.
    rssi_dbm: int | None
    is_random: bool | None


class _ReportLayout(NamedTuple):
    """Offsets in one report. The address follows its type."""

    address_type: int
    data_length: int | None
    rssi: int | None  # None: in the last byte.
    fixed_bytes: int


_LAYOUTS = {
    0x02: _ReportLayout(address_type=1, data_length=8, rssi=None, fixed_bytes=10),
    0x0B: _ReportLayout(address_type=1, data_length=None, rssi=None, fixed_bytes=16),  # Directed.
    0x0D: _ReportLayout(address_type=2, data_length=23, rssi=13, fixed_bytes=24),  # Extended.
}


def signal_dbm(byte: int) -> int | None:
    """A signed byte, in which 127 and -127 stand for none."""
    dbm = byte - 256 if byte > 127 else byte
    return dbm if -127 < dbm <= 20 else None


def le_reports(parameters: bytes) -> list[Advertisement]:
    """The reports in an LE Meta event's parameters. Raises DamagedFrameError, and nothing else."""
    if not parameters or parameters[0] not in _LAYOUTS:
        return []
    type_at, length_at, rssi_at, fixed_bytes = _LAYOUTS[parameters[0]]
    reports, start, size = [], 2, len(parameters)
    for _ in range(parameters[1] if size > 1 else 1):
        end = start + fixed_bytes
        if length_at is not None and end <= size:
            end += parameters[start + length_at]
        if end > size:
            raise DamagedFrameError("cut short in its advertising reports")
        kind = parameters[start + type_at]
        if kind < len(_IS_RANDOM):
            address = parameters[start + type_at + 6 : start + type_at : -1]
            rssi_dbm = signal_dbm(parameters[end - 1 if rssi_at is None else start + rssi_at])
            reports.append(Advertisement(address, rssi_dbm, _IS_RANDOM[kind]))
        elif kind == _ANONYMOUS:
            reports.append(Advertisement(None, None, None))
        else:
            raise DamagedFrameError("of an unknown address type")
        start = end
    return reports
