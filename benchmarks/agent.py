"""The agent in a flood, its memory over a day, and its speed: `python -m benchmarks.agent`."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.tables import print_table, real_data
from passerby_agent.privacy.opt_out import for_card
from passerby_agent.radios.replay.receiver import read_frames
from passerby_agent.radios.wifi.frames import probe_request
from tests.agent import flood
from tests.agent.fake_bluez import private_bluez
from tests.agent.packets import address, pcap, probe_frame
from tests.agent.probes import GATE, HALF_KEY, process, scans, write_config

PERIOD_S, SCANS, ADDRESSES = 80, 13 * 3600 // 80, 2000
BLEAK_SCANS, BLEAK_ADDRESSES = 100, 700  # Through bleak, a scan is given up at 800.
FLOOD_SCANS, MOST_CORES = 18, 0.1
MOST_RESIDENT_MB, MOST_GROWTH_MB, LEAST_FRAMES_PER_S = 70, 2, 200_000


def crowd(scan: int, addresses: int = ADDRESSES) -> list[bytes]:
    """Half last all day. The others are new in every scan, so anything kept per address shows."""
    half = addresses // 2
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


def memory_row(
    name: str, samples: list[tuple[float, float]], database: Path, heard: int
) -> list[object]:
    full_scans = len(scans(database, f"heard = {heard} AND error IS NULL"))
    early, late = (samples[int(len(samples) * share)][0] for share in (0.25, 0.95))
    peak = max(map(max, samples))
    met = full_scans and peak <= MOST_RESIDENT_MB and late - early <= MOST_GROWTH_MB
    return [
        name,
        f"{full_scans} of {heard:,}",
        f"{early:.1f}",
        f"{late:.1f}",
        f"{peak:.1f}",
        "yes" if met else "NO",
    ]


def replayed_day(folder: Path, capture: Path) -> list[object]:
    config, samples = write_config(folder, period_s=PERIOD_S), []
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with process("run", "--config", config, "--replay", capture, "--fast", **quiet) as agent:
        while sample := memory_mb(agent.pid):
            samples.append(sample)
            time.sleep(0.05)
    return memory_row("Wi-Fi, a replayed 13-hour day", samples, folder / "p.replay.db", ADDRESSES)


def ble_crowd(folder: Path) -> list[object]:
    """The scheduler, bleak and D-Bus are real here, and only bluetoothd is a stand-in."""
    settings = 'classic.enabled = false\nble = {scan_s = 0.5, backend = "bluez"}'
    config, samples = write_config(folder, GATE + settings), []
    with private_bluez() as bluez:
        bluez.adapter = "hci9999"  # No controller of this machine.
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bluez.bus_address}
        with process("run", "--config", config, stderr=subprocess.PIPE, env=environment) as agent:
            for scan in range(BLEAK_SCANS):
                present = crowd(scan, BLEAK_ADDRESSES)
                bluez.devices["le"] = [{"Address": a.hex(":"), "RSSI": -70} for a in present]
                next(line for line in agent.stderr if "position" in line and "ble " in line)
                samples.append(memory_mb(agent.pid))
    return memory_row("BLE through bleak, back to back", samples, folder / "p.db", BLEAK_ADDRESSES)


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def flood_row(folder: Path, settings: str = "", count: int = FLOOD_SCANS) -> list[object]:
    """A gate that listens for BLE nearly all the time, with bleak loaded for Classic.

    As when installed, it seals its scans and has an opt-out list of marks.
    """
    folder.mkdir()
    HALF_KEY.write(folder / "event.key")
    (folder / "out.txt").write_text("\n".join(address(10**6 + n).hex() for n in range(100)))
    (folder / "out.txt").write_text(for_card(folder / "out.txt", HALF_KEY))
    settings = f'opt_out_file = "out.txt"\n{settings}'
    config = write_config(folder, GATE + "ble.scan_s = 10\nclassic.scan_s = 0.1\n" + settings)
    command = [sys.executable, "-m", "tests.agent.flood", folder, "run", "--config", config]
    with private_bluez() as bluez, flood.flooding_controller(folder) as slowest_rate:
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bluez.bus_address}
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as agent:
            started_s = time.monotonic()
            for _ in range(count):
                next(line for line in agent.stderr if "position" in line and "ble " in line)
            cores = cpu_s(agent.pid) / (time.monotonic() - started_s)
            peak_mb, rate = memory_mb(agent.pid)[1], slowest_rate()
            agent.kill()
    good = scans(folder / "p.db", "radio = 'ble' AND error IS NULL")
    fewest = min(scan["heard"] for scan in good) - 1  # Less the advertiser that is always there.
    met = len(good) == count and fewest > 0.99 * flood.ADDRESSES
    met &= rate > 0.98 * flood.REPORTS_PER_S and peak_mb <= MOST_RESIDENT_MB and cores <= MOST_CORES
    figures = [len(good), f"{rate:,.0f}", f"{fewest:,}", f"{peak_mb:.1f}", f"{cores:.3f}"]
    return [*figures, "yes" if met else "NO"]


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
        HALF_KEY.write(folder / "event.key")
        memory, flooded = [replayed_day(folder, capture)], []
        if shutil.which("dbus-daemon"):
            memory.append(ble_crowd(folder))
            flooded.append(flood_row(folder / "flood"))
        else:
            print("Skipped BLE: dbus-daemon is not installed.")
        speed = [speed_row("The synthetic day", [capture])]
    if data := real_data("the real captures"):
        speed.append(speed_row("The Brno captures", sorted(data.glob("wifi/brno*.pcap"))))
    print_table(
        f"A flood (at most {MOST_RESIDENT_MB} MB and {MOST_CORES} of a core)",
        ["Scans", "Reports a second", "Fewest heard", "Peak MB", "Cores", "Met"],
        flooded,
    )
    print_table(
        f"Resident memory in MB (at most {MOST_RESIDENT_MB}, and flat)",
        ["Run", "Scans, and addresses in each", "A quarter in", "At the end", "Peak", "Met"],
        memory,
    )
    print_table(
        f"Probe requests a CPU-second (at least {LEAST_FRAMES_PER_S:,} parsed)",
        ["Input", "Frames", "Parsed", "Read from the file and parsed", "Met"],
        speed,
    )
    sys.exit(any(row[-1] != "yes" for row in flooded + memory + speed))


if __name__ == "__main__":
    main()
