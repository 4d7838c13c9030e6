"""How an adapter is wired to the computer, and how much that link carries, as sysfs tells it.

A controller that cannot get its reports across throws them away, and no counter shows that.
With advertisements of 31 bytes, `traffic.FULL_LOAD` is reached at 5,330 reports a second on the
Pi's UART (3 Mbaud), at 800 on USB with 64 bytes a millisecond, and at 270 with a CSR8510's 16.
"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

USB, BUILT_IN = "usb", "built-in"
_UART_BITS_PER_BYTE = 10
_FULL_REPORT_BYTES = 45  # The event for an advertisement of 31 bytes.
_SECONDS = {"ms": 1e-3, "us": 1e-6}


class Pace(NamedTuple):
    """A link takes one packet at a time, and no packet holds parts of two events."""

    packet_bytes: int
    packet_s: float

    def busy_s(self, events: int, size_bytes: int) -> float:
        # On average, the last packet of an event is half empty.
        unused_bytes = events * (self.packet_bytes - 1) / 2
        return max(events, (size_bytes + unused_bytes) / self.packet_bytes) * self.packet_s

    @property
    def reports_per_s(self) -> float:
        return 1 / (-(-_FULL_REPORT_BYTES // self.packet_bytes) * self.packet_s)


@dataclass(frozen=True)
class Wiring:
    kind: str  # As the setting `adapter` names it.
    port: str  # Unlike the number in hciN, it is the same at every boot.
    pace: Pace | None
    # Whether the link carries events as they are, so that its count of bytes is also theirs.
    is_plain_uart: bool
    has_connections: bool

    @classmethod
    def of(cls, adapter: Path) -> Self:
        """From the adapter's folder. One that has none, or is virtual, counts as built in."""
        device = (adapter / "device").resolve()
        bus, driver = ((device / link).resolve().name for link in ("subsystem", "driver"))
        return cls(
            kind=USB if bus == "usb" else BUILT_IN,
            port=str(device) if device.exists() else "",
            pace=_usb_pace(device) if bus == "usb" else _uart_pace(device),
            is_plain_uart=bus in ("serial", "tty") and driver != "hci_uart_h5",
            has_connections=any(adapter.parent.glob(f"{adapter.name}:*")),
        )


def _usb_pace(interface: Path) -> Pace | None:
    """Events come through the interrupt endpoint, which the host asks once an interval."""
    for endpoint in interface.glob("ep_8*"):
        with suppress(OSError):  # It can be unplugged meanwhile.
            kind, size, interval = (
                (endpoint / name).read_text().strip()
                for name in ("type", "wMaxPacketSize", "interval")
            )
            if kind == "Interrupt" and int(size, 16) and int(interval[:-2]):
                return Pace(int(size, 16), int(interval[:-2]) * _SECONDS[interval[-2:]])
    return None


def _uart_pace(device: Path) -> Pace | None:
    with suppress(OSError):
        if baud := int.from_bytes((device / "of_node/max-speed").read_bytes(), "big"):
            return Pace(1, _UART_BITS_PER_BYTE / baud)
    return None
