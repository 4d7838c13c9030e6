"""What the Bluetooth back ends share."""

from dataclasses import dataclass

from passerby_agent import systemd
from passerby_agent.radios.base import Receiver, SilenceError
from passerby_agent.scanning.ear import Ear


@dataclass
class BluetoothReceiver(Receiver):
    adapter: str | None

    def restart_service(self) -> None:
        systemd.request("restart-bluetooth")


def expect_advertisements(ear: Ear) -> None:
    if not ear.heard_anything and not ear.closed.is_set():
        raise SilenceError(
            "heard no advertisement at all, so the radio may be deaf",
            "Hold a phone with Bluetooth on beside the probe. If it stays deaf, reboot.",
        )
