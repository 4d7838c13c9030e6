"""Checks of which Bluetooth adapter is used, and of what holds it back."""

from collections.abc import Iterator
from pathlib import Path

from passerby_agent.config.settings import Config
from passerby_agent.doctor.verdicts import Check, Verdict
from passerby_agent.radios.base import RadioError
from passerby_agent.radios.bluetooth import hci
from passerby_agent.radios.bluetooth.traffic import FULL_LOAD
from passerby_agent.radios.bluetooth.wiring import BUILT_IN, Wiring
from passerby_agent.radios.wifi.monitor import built_in_frequency_mhz

MODEL = Path("/proc/device-tree/model")
_DENSE_CROWD_PER_S = 1000  # The flood that the agent is tested in.
_TOP_OF_SHARED_BAND_MHZ = 2500


def check_adapter(config: Config) -> Iterator[Check]:
    """The adapter that listens for BLE, which is the radio that a crowd can overload."""
    if not config.ble.enabled:
        return
    try:
        name = hci.find_adapter(config.ble.adapter)
    except RadioError:  # The radio's own check reports it.
        return
    wiring = hci.wiring(name)
    yield _judge_link(name, wiring)
    if wiring.kind != BUILT_IN:
        return
    model = MODEL.read_text(errors="replace") if MODEL.exists() else ""
    if model.startswith("Raspberry Pi 3 Model B Rev"):
        detail = "a Pi 3B's own Bluetooth loses reports in a crowd, sometimes without a sign"
        yield Check("board", Verdict.WARN, detail, "Use another model, or a USB adapter.")
    mhz = built_in_frequency_mhz()
    if mhz and mhz < _TOP_OF_SHARED_BAND_MHZ and config.ble.listen_share == 1:
        detail = "Bluetooth shares its radio with this 2.4 GHz Wi-Fi network, so either may stall"
        remedy = (
            "None, if the probe is off this network during the event. Otherwise use a 5 GHz "
            "network or a USB adapter, or set `ble.listen_share = 0.5` on every probe."
        )
        yield Check("shared-radio", Verdict.WARN, detail, remedy)


def _judge_link(name: str, wiring: Wiring) -> Check:
    detail = f"BLE uses {name} ({wiring.kind})"
    if wiring.is_plain_uart and wiring.has_connections:
        detail += ", whose lost reports cannot all be counted while a device is connected to it"
        return Check("adapter", Verdict.WARN, detail, "Disconnect that Bluetooth device.")
    if wiring.pace is None:
        return Check("adapter", Verdict.OK, detail)
    most_per_s = FULL_LOAD * wiring.pace.reports_per_s
    detail += f", whose scans fail above about {round(most_per_s, -1):,.0f} reports a second"
    if most_per_s >= _DENSE_CROWD_PER_S:
        return Check("adapter", Verdict.OK, detail)
    remedy = (
        "A hundred devices in range can send that many. For a dense crowd, set `ble.adapter` to "
        '"built-in", or try `ble.filter_duplicates = true`.'
    )
    return Check("adapter", Verdict.WARN, detail, remedy)
