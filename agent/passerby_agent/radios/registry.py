"""Makes the receivers that a configuration enables. Their libraries load only if needed."""

from functools import partial

from passerby_agent.config.settings import BluetoothConfig, Config
from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.base import Receiver


def receiver_groups(config: Config) -> list[list[Receiver]]:
    """Groups scan side by side. Within a group, receivers share hardware and take turns."""
    kinds = {Radio.BLE: config.ble, Radio.CLASSIC: config.classic}
    groups = [[_bluetooth(radio, each) for radio, each in kinds.items() if each.enabled]]
    if config.wifi.enabled:
        from passerby_agent.radios.wifi.receiver import WifiReceiver

        groups.append([WifiReceiver(config.wifi)])
    return [group for group in groups if group]


def _bluetooth(radio: Radio, config: BluetoothConfig) -> Receiver:
    if config.backend == "pybluez":
        from passerby_agent.radios.bluetooth.pybluez import PyBluezReceiver

        return PyBluezReceiver(radio, config.scan_s, config.adapter)
    if config.backend == "bluez":
        return _bluez(radio, config)
    from passerby_agent.radios.bluetooth.kernel import KernelReceiver

    fallback = partial(_bluez, radio, config) if config.backend == "auto" else None
    tuning = config.filter_duplicates, config.listen_share
    return KernelReceiver(radio, config.scan_s, config.adapter, *tuning, fallback)


def _bluez(radio: Radio, config: BluetoothConfig) -> Receiver:
    from passerby_agent.radios.bluetooth.bluez import BlueZReceiver

    return BlueZReceiver(radio, config.scan_s, config.adapter)
