"""Bluetooth adapters in the test's own sysfs, laid out as Linux does it."""

from passerby_agent.radios.bluetooth import hci


def _adapter(name, port, bus, driver):
    device = hci.ADAPTERS.parent / "devices" / port
    device.mkdir(parents=True)
    (device / "subsystem").symlink_to(f"../../bus/{bus}")
    (device / "driver").symlink_to(f"../../bus/{bus}/drivers/{driver}")
    (hci.ADAPTERS / name).mkdir(parents=True, exist_ok=True)
    (hci.ADAPTERS / name / "device").symlink_to(device)
    return device


def on_usb(name, port="1-1.2", packet_bytes=16, interval="1ms"):
    """By default, a CSR8510."""
    device = _adapter(name, f"{port}:1.0", "usb", "btusb")
    endpoints = {"ep_82": ("Bulk", 64, "0ms"), "ep_81": ("Interrupt", packet_bytes, interval)}
    for endpoint, (kind, size, every) in endpoints.items():
        (device / endpoint).mkdir()
        for file, text in {
            "type": kind,
            "wMaxPacketSize": f"{size:04x}",
            "interval": every,
        }.items():
            (device / endpoint / file).write_text(f"{text}\n")


def on_uart(name, baud=3_000_000, driver="hci_uart_bcm"):
    """By default, a Pi 4's own."""
    device = _adapter(name, "serial0-0", "serial", driver)
    (device / "of_node").mkdir()
    (device / "of_node/max-speed").write_bytes(baud.to_bytes(4, "big"))
