"""Large inputs for timing. They are bulk, not a crowd: accuracy is measured elsewhere."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

from passerby.arrays import Ints
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.privacy.keys import EventKey
from passerby_agent.store.records import Clocks, Fix, Identity, Role, Scan, Sighting
from passerby_agent.store.writer import Store

SCANS = 500
_PERIOD_S = 80.0
_START_S = 1_784_646_000.0
_SIGHTINGS_A_DEVICE = 40
_ROTATING_SHARE = 0.5


def _days(probes: int, sightings: int) -> Iterator[Ints]:
    """For each probe, scans x devices heard. Half of each scan is heard again in the next."""
    rng = np.random.default_rng(0)
    heard = sightings // (probes * SCANS)
    rates = np.cumsum(rng.gamma(2.0, size=sightings // _SIGHTINGS_A_DEVICE))
    for _ in range(probes):
        day = np.searchsorted(rates, rng.uniform(0, rates[-1], (SCANS, heard)))
        for scan in range(1, SCANS):
            day[scan, scan % 2 :: 2] = day[scan - 1, scan % 2 :: 2]
        yield day


def write_databases(folder: Path, probes: int, sightings: int) -> None:
    rng, key = np.random.default_rng(1), EventKey(bytes(32))
    devices = sightings // _SIGHTINGS_A_DEVICE
    kinds = rng.choice(
        [AddressClass.BLE_RESOLVABLE, AddressClass.BLE_PUBLIC],
        devices,
        p=[_ROTATING_SHARE, 1 - _ROTATING_SHARE],
    )
    names = rng.integers(-(2**63), 2**63, devices)
    every = [Sighting(*row, -70) for row in zip(names.tolist(), kinds.tolist(), strict=True)]
    for number, day in enumerate(_days(probes, sightings)):
        name = f"agent-{number:03}"
        walk = np.array([46.4, 6.2]) + np.cumsum(rng.normal(0, 1e-4, (SCANS, 2)), axis=0)
        with Store(folder / f"{name}.db", Identity(name, Role.AGENT, key.fingerprint)) as store:
            store.add_all(
                Scan(
                    Radio.BLE,
                    Clocks(name, slot * _PERIOD_S, *[_START_S + slot * _PERIOD_S] * 2),
                    10.0,
                    _PERIOD_S,
                    Fix(*walk[slot], 0.5, 5.0),
                    [every[device] for device in heard],
                )
                for slot, heard in enumerate(day.tolist())
            )


def write_year(folder: Path, sensors: int, days: int) -> None:
    """A row a minute from each sensor, each at its own second, and a head count each week."""
    rng, minutes = np.random.default_rng(2), np.arange(1440)
    people = 200 * np.clip(np.sin((minutes - 480) * np.pi / 720), 0, None)
    names, first_s = np.array([f"pax-{n:02}" for n in range(sensors)]), _START_S // 86_400 * 86_400
    heads = ["time,people\n"]
    with (folder / "year.csv").open("wb") as file:
        for day in range(days):
            present, day_s = people * rng.lognormal(0, 0.3), int(first_s) + 86_400 * day
            time_s = day_s + 60 * minutes[:, None] + np.arange(sensors) * 60 // sensors
            rows = {
                "time": (1000 * time_s.ravel()).astype("datetime64[ms]"),
                "probe": np.tile(names, len(minutes)),
                "devices": rng.poisson(2 + present[:, None] / 10, time_s.shape).ravel(),
            }
            pl.DataFrame(rows).write_csv(file, include_header=not day, datetime_format="%FT%TZ")
            minute = int(rng.integers(540, 1140))
            heads += [f"{day_s + 60 * minute},{present[minute]:.0f}\n"] * (day % 7 == 0)
    (folder / "heads.csv").write_text("".join(heads), encoding="utf-8")
    (folder / "event.toml").write_text('head_counts = "heads.csv"\n', encoding="utf-8")


def write_tables(folder: Path, probes: int, sightings: int) -> None:
    """One table with ISO times and MAC addresses, and one with Unix times and short names."""
    rng, days = np.random.default_rng(1), np.array(list(_days(probes, sightings)))
    addresses = np.array([rng.bytes(6).hex(":") for _ in range(days.max() + 1)], object)
    probe, slot, _ = np.indices(days.shape).reshape(3, -1)
    times = pd.to_datetime(_START_S + np.arange(SCANS) * _PERIOD_S, unit="s")
    columns = {
        "time": np.array(times.strftime("%Y-%m-%dT%H:%M:%SZ"), object)[slot],
        "probe": np.array([f"agent-{number:03}" for number in range(probes)], object)[probe],
        "device": addresses[days.ravel()],
    }
    pd.DataFrame(columns).to_csv(folder / "long.csv", index=False)
    columns["time"] = (_START_S + slot * _PERIOD_S).astype(np.int64)
    columns["device"] = np.array([f"d{n}" for n in range(len(addresses))], object)[days.ravel()]
    pd.DataFrame(columns).to_csv(folder / "short.csv", index=False)
