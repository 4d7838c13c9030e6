"""The files that the manual's examples take for granted."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest

import passerby
from passerby.results import utc
from passerby_agent.privacy.keys import EventKey
from tests.agent.packets import address, pcap, pcapng, probe_frame
from tests.live.sensors.venue import write_evening

START_S = 1_784_656_800


def probe_requests(seed):
    devices = np.random.default_rng(seed).integers(300, size=400).tolist()
    return [(START_S + 9 * n, probe_frame(address(device))) for n, device in enumerate(devices)]


def track():
    point = '<trkpt lat="{:.5f}" lon="6.21"><time>{:%FT%TZ}</time></trkpt>'
    points = "".join(point.format(46.4 + n / 1e5, utc(START_S + 60 * n)) for n in range(61))
    return f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>"


def phone_log(seed):
    """As Network Survey writes it: a batch every 30 s."""
    rng = np.random.default_rng(seed)
    header = "deviceTime,latitude,longitude,sourceAddress,signalStrength,supportedTechnologies"
    rows = (
        f"{utc(START_S + 30 * n):%FT%TZ},{46.4 + n / 1e5:.5f},6.21,"
        f"{address(device).hex(':')},-70.0,LE"
        for n in range(120)
        for device in rng.choice(300, 4, replace=False).tolist()
    )
    return "\n".join(["# Created by Network Survey version=1.30", header, *rows, ""])


def contact_trace():
    rng = np.random.default_rng(0)
    pairs = (rng.choice(60, 2, replace=False) for _ in range(900))
    return "".join(f"{20 * n} {i} {j}\n" for n, (i, j) in enumerate(pairs))


@pytest.fixture(scope="session")
def other_tools_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    (folder / "hall.pcap").write_bytes(pcap(probe_requests(0)))
    (folder / "anna.pcap").write_bytes(pcap(probe_requests(1)))
    (folder / "bob.pcapng.gz").write_bytes(gzip.compress(pcapng(probe_requests(2))))
    (folder / "anna.gpx").write_text(track())
    (folder / "phones").mkdir()
    for number in (1, 2, 3):
        (folder / f"phones/agent-0{number}.csv").write_text(phone_log(number))
    (folder / "venue").mkdir()
    write_evening(folder / "venue", START_S + 7200).unlink()
    (folder / "contacts.txt").write_text(contact_trace())
    (folder / "frequencies.csv").write_text("times_seen,count\n1,50\n2,20\n3,10\n4,5\n")
    for name in ("last-year.json", "this-year.json"):
        shutil.copy(Path(__file__).parents[1] / "formats/estimate-1.json", folder / name)
    return folder


@pytest.fixture(scope="session")
def finished_event(tmp_path_factory, other_tools_files):
    """The folder as the organiser's guide leaves it after the merge, and the files above."""
    folder = tmp_path_factory.mktemp("event")
    shutil.copytree(other_tools_files, folder, dirs_exist_ok=True)
    collected = folder / "collected"
    passerby.simulate(collected, size=200, hours=5, area_m2=20_000, agents=5)
    for name in ("event.toml", "zones.geojson"):
        (collected / name).rename(folder / name)
    EventKey.generate().write(folder / "event.key")
    passerby.merge(collected, folder / "event.db", event=folder / "event.toml")
    return folder
