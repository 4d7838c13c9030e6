"""People in a real room, from one Wi-Fi sniffer and four head counts, beside straight lines.

Each day keeps the counted minutes from 07:00 to 20:00. The head counts are those at 10%, 37%, 63%
and 90% of the minutes with anyone present. The truth is then read every ten minutes.
"""

from pathlib import Path

import numpy as np
import polars as pl

import passerby
from benchmarks.scores import Score, of_curve
from benchmarks.tables import print_table, real_data

_ZONE = "Europe/Prague"
SHARES = {"as set": (0.1, 0.37, 0.63, 0.9), "moved": (0.2, 0.45, 0.55, 0.8)}


def run(_runs: int | None) -> None:
    if not (folder := real_data("the real rooms")):
        return
    rows = []
    for name, shares in SHARES.items():
        days = [trial(path, shares) for path in sorted(folder.glob("rooms/*.csv.gz"))]
        hours, points = np.array([day[0] for day in days]), np.array([day[1] for day in days])
        for method, column, errors in ("Passerby", 0, points[:, 0]), ("Lines", 1, points[:, 4]):
            figures = *np.quantile(hours[:, column], [0.5, 0.9]), errors.mean()
            held = (f"{points[:, 2].mean():.0%}", f"{hours[:, 2].sum():.0f} of {len(days)}")
            rows.append([name, method, *map("{:.1%}".format, figures), *(held, "--")[column]])
    header = "Counts", "Method", "Person-hours: median", "90th", "Points", "Band holds", "Sum holds"
    print_table(f"People in the Brno lab, {len(days)} real days", header, rows)


def trial(path: Path, shares: tuple[float, ...]) -> tuple[tuple[float, float, bool], Score]:
    """The errors of the person-hours, ours and the lines', whether ours held, and the points."""
    frames = pl.read_csv(path, separator=";", infer_schema=False).select(
        time=pl.col("datetime").str.to_datetime().dt.replace_time_zone(_ZONE),
        probe=pl.lit("lab"),
        device="src",
        radio=pl.lit("wifi"),
        rssi=pl.col("rssi").cast(float),
        people=pl.col("occupancy").cast(float),
    )
    frames = frames.drop_nulls("people").filter(pl.col("time").dt.hour().is_between(7, 19))
    minutes = (
        frames.group_by(pl.col("time").dt.truncate("1m")).agg(pl.median("people")).sort("time")
    )
    busy = minutes.filter(pl.col("people") > 0)
    counts = [busy.row(int(share * len(busy)), named=True) for share in shares]
    event = {"head_counts": [{**count, "people": round(count["people"])} for count in counts]}
    survey = passerby.load(frames.drop("people"), event=event)

    minute_s = minutes["time"].dt.epoch("s").to_numpy()
    answer = passerby.estimate(survey)
    points = passerby.timeline(survey, step_s=600, answer=answer).timeline
    points = [point for point in points if point.time.timestamp() in minute_s]
    times_s = [point.time.timestamp() for point in points]
    truth = np.interp(times_s, minute_s, minutes["people"])
    lines = np.interp(
        times_s, *zip(*((c["time"].timestamp(), c["people"]) for c in counts), strict=True)
    )
    bands = [point.people or passerby.Estimate("", 0, 0, 0) for point in points]
    ours, total = sum(band.estimate for band in bands), answer.person_hours
    whole = (
        np.interp(answer.draws.present.time_s, minute_s, minutes["people"]).sum()
        * answer.draws.present.step_s
        / 3600
    )
    hours = abs(ours / truth.sum() - 1), abs(lines.sum() / truth.sum() - 1)
    return (*hours, total.low <= whole <= total.high), of_curve(bands, truth, truth.max(), lines)
