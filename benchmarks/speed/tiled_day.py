"""A simulated day of today's crowd, and a larger event made of copies of it side by side.

Simulating the large one whole would take many minutes. Each copy has its own probes, addresses and
zones, so the large event has a crowd, a team and a site that are all so many times larger.
"""

import json
import sqlite3
import tempfile
import tomllib
from contextlib import closing
from pathlib import Path

import numpy as np
import shapely

from passerby.simulation.run import simulate
from passerby_agent.store import schema

_DAY = {"preset": "today", "seed": 1000, "people": 15_500, "agents": 12, "area_m2": 100_000}
_COPIES_A_ROW = 4


def write_tiled_day(folder: Path, copies: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        simulate(day := Path(scratch), **_DAY)
        event = tomllib.loads((day / "event.toml").read_text(encoding="utf-8"))
        zones = json.loads((day / event["zones"]).read_text(encoding="utf-8"))["features"]
        site = np.array(event["site"])
        shifts = [np.ptp(site, axis=0) * divmod(n, _COPIES_A_ROW)[::-1] for n in range(copies)]
        for copy, shift in enumerate(shifts):
            for database in day.glob("*.db"):
                _copy_probe(database, folder / f"{database.stem}-{copy}.db", copy, shift)
    whole = shapely.multipoints(np.vstack([site + shift for shift in shifts])).convex_hull
    lines = [f'time_zone = "{event["time_zone"]}"', f"site = {_corners(whole)}"]
    for hours in event["hours"]:
        lines += ["[[hours]]", *(f"{key} = {time.isoformat()}" for key, time in hours.items())]
    for copy, shift in enumerate(shifts):
        for zone in zones:
            outline = shapely.Polygon(zone["geometry"]["coordinates"][0] + shift)
            name = f"{zone['properties']['name']} {copy}"
            lines += ["[[zones]]", f'name = "{name}"', f"outline = {_corners(outline)}"]
        for count in event["hand_counts"]:
            lines += ["[[hand_counts]]", f'gate = "{count["gate"]}-{copy}"']
            lines += [f"{key} = {count[key].isoformat()}" for key in ("start", "end")]
            lines.append(f"people = {count['people']}")
    (folder / "event.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _corners(polygon: shapely.Polygon) -> list[list[float]]:
    return shapely.get_coordinates(polygon).tolist()


def _copy_probe(source: Path, target: Path, copy: int, shift: np.ndarray) -> None:
    mask = int(np.random.default_rng(copy).integers(2**62))
    renamed = f"(pseudonym | {mask}) & ~(pseudonym & {mask})"  # SQLite has no exclusive or.
    with closing(sqlite3.connect(target)) as db:
        db.execute("ATTACH ? AS day", (str(source),))
        db.executescript(
            f"""{schema.SCHEMA}
            PRAGMA application_id = {schema.APPLICATION_ID};
            PRAGMA user_version = {schema.FORMAT_VERSION};
            INSERT INTO probe SELECT database_id || '-{copy}', name || '-{copy}', role,
                key_fingerprint FROM day.probe;
            INSERT INTO own_devices SELECT {renamed} FROM day.own_devices;
            INSERT INTO scans SELECT * FROM day.scans;
            UPDATE main.scans SET lon = lon + {shift[0]}, lat = lat + {shift[1]},
                boot_id = boot_id || '-{copy}';
            INSERT INTO sightings SELECT scan_id, {renamed}, address_class, rssi_dbm
                FROM day.sightings;"""
        )
