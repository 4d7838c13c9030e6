"""The agent's memory over a day, and its frame parser's speed: `python -m benchmarks.agent`."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.tables import print_table, real_data
from passerby_agent.radios.replay.receiver import read_frames
from passerby_agent.radios.wifi.frames import probe_request
from tests.agent.fake_bluez import private_bluez
from tests.agent.packets import address, pcap, probe_frame
from tests.agent.probes import GATE, process, scans, write_config

PERIOD_S, SCANS, ADDRESSES = 80, 13 * 3600 // 80, 2000
BLE_SCANS = 150
MOST_RESIDENT_MB, MOST_GROWTH_MB, LEAST_FRAMES_PER_S = 60, 2, 200_000


def crowd(scan: int) -> list[bytes]:
    """Half last all day. The others are new in every scan, so anything kept per address shows."""
    half = ADDRESSES // 2
    return [address(n) for n in range(half)] + [address(scan * half + n, 0x42) for n in range(half)]


def write_day(path: Path) -> None:
    packets = (
        (1_784_656_800 + PERIOD_S * (scan + n / ADDRESSES), probe_frame(sender))
        for scan in range(SCANS)
        for n, sender in enumerate(crowd(scan))
    )
    path.write_bytes(pcap(packets))


def memory_mb(pid: int) -> tuple[float, float] | None:
    """A process's resident memory now and at its peak, or None once it has ended."""
    fields = dict(re.findall(r"(VmRSS|VmHWM):\s+(\d+)", Path(f"/proc/{pid}/status").read_text()))
    return (int(fields["VmRSS"]) * 1024e-6, int(fields["VmHWM"]) * 1024e-6) if fields else None


def memory_row(name: str, samples: list[tuple[float, float]], database: Path) -> list[object]:
    full_scans = len(scans(database, f"heard = {ADDRESSES} AND error IS NULL"))
    early, late = (samples[int(len(samples) * share)][0] for share in (0.25, 0.95))
    peak = max(map(max, samples))
    met = full_scans and peak <= MOST_RESIDENT_MB and late - early <= MOST_GROWTH_MB
    return [name, full_scans, f"{early:.1f}", f"{late:.1f}", f"{peak:.1f}", "yes" if met else "NO"]


def replayed_day(folder: Path, capture: Path) -> list[object]:
    config, samples = write_config(folder, period_s=PERIOD_S), []
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with process("run", "--config", config, "--replay", capture, "--fast", **quiet) as agent:
        while sample := memory_mb(agent.pid):
            samples.append(sample)
            time.sleep(0.05)
    return memory_row("Wi-Fi, a replayed 13-hour day", samples, folder / "p.replay.db")


def ble_crowd(folder: Path) -> list[object]:
    """The scheduler, bleak and D-Bus are real here, and only bluetoothd is a stand-in."""
    config, samples = write_config(folder, GATE + "classic.enabled = false\nble.scan_s = 0.7"), []
    with private_bluez() as bluez:
        bluez.adapter = "hci9999"  # No controller of this machine.
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bluez.bus_address}
        with process("run", "--config", config, stderr=subprocess.PIPE, env=environment) as agent:
            for scan in range(BLE_SCANS):
                bluez.devices["le"] = [{"Address": a.hex(":"), "RSSI": -70} for a in crowd(scan)]
                next(line for line in agent.stderr if "position" in line and "ble " in line)
                samples.append(memory_mb(agent.pid))
    return memory_row("BLE through bleak, back to back", samples, folder / "p.db")


def speed_row(name: str, captures: list[Path]) -> list[object]:
    frames = [frame for path in captures for _, frame in read_frames(path)]
    started_s = time.process_time()
    requests = sum(probe_request(frame) is not None for frame in frames)
    parsed_s = time.process_time()
    streamed = sum(probe_request(f) is not None for path in captures for _, f in read_frames(path))
    rates = requests / (parsed_s - started_s), streamed / (time.process_time() - parsed_s)
    met = rates[0] >= LEAST_FRAMES_PER_S
    return [name, f"{requests:,}", *(f"{round(r, -3):,.0f}" for r in rates), "yes" if met else "NO"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, capture = Path(name), Path(name) / "day.pcap"
        write_day(capture)
        memory = [replayed_day(folder, capture)]
        if shutil.which("dbus-daemon"):
            memory.append(ble_crowd(folder))
        else:
            print("Skipped BLE: dbus-daemon is not installed.")
        speed = [speed_row("The synthetic day", [capture])]
    if data := real_data("the real captures"):
        speed.append(speed_row("The Brno captures", sorted(data.glob("wifi/brno*.pcap"))))
    print_table(
        f"Resident memory in MB (at most {MOST_RESIDENT_MB}, and flat)",
        ["Run", f"Scans of {ADDRESSES:,} addresses", "A quarter in", "At the end", "Peak", "Met"],
        memory,
    )
    print_table(
        f"Probe requests a CPU-second (at least {LEAST_FRAMES_PER_S:,} parsed)",
        ["Input", "Frames", "Parsed", "Read from the file and parsed", "Met"],
        speed,
    )
    sys.exit(any(row[-1] != "yes" for row in memory + speed))


if __name__ == "__main__":
    main()
