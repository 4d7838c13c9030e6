"""A first event file, from what the probes recorded, for the organiser to correct."""

import json
import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import shapely
from jinja2 import Environment, PackageLoader

from passerby.arrays import Bools, clusters, groups
from passerby.errors import InputError, NoAnswerError, UsageError
from passerby.event import Event
from passerby.inputs.files.options import ReadAs
from passerby.output_kinds import NEW_FILE
from passerby.outputs import check_output, write_output
from passerby.results import utc
from passerby.survey.coverage.days import find_days
from passerby.survey.coverage.outliers import on_sphere
from passerby.survey.coverage.positions import locate
from passerby.survey.load import Inputs, loaded_survey
from passerby.survey.reading.keywords import PathLike
from passerby.survey.summaries.gate_places import gate_places
from passerby.survey.survey import Scans, Survey
from passerby.views.result import Result
from passerby_agent.store.records import Role

Corner = tuple[float, float]  # Longitude and latitude.

_ROUND_S = 300
_WALK_IN_S, _BREAK_S = 300, 3600
_WEEK_S = 7 * 86_400
_MARGIN_M = 10.0
_CONCAVITY = 0.6  # From 0, which hugs the fixes, to 1, their convex hull.
_DECIMALS = 6  # About a decimetre.
_EXAMPLE_CORNERS = (6.209, 46.406), (6.215, 46.402)


@dataclass(frozen=True)
class Hours:
    opens: datetime
    closes: datetime


@dataclass(frozen=True)
class EventDraft(Result):
    _rows = "hours"

    out: Path
    hours: tuple[Hours, ...]
    site: tuple[Corner, ...] | None
    gates: tuple[str, ...]
    warnings: tuple[str, ...]
    inputs: tuple[ReadAs, ...]


def init(data: Inputs, out: PathLike = "event.toml") -> EventDraft:
    """Write a commented event file with the hours, outline and gates that the data show.

    It never replaces a file, since an event file holds what someone typed.
    """
    out = Path(out)
    check_new(out)
    survey = loaded_survey(data)
    gates = tuple(sorted({probe.name for probe in survey.probes if probe.role is Role.GATE}))
    warnings = survey.warnings
    if survey.event != Event():
        warnings += (
            "The inputs come with an event. Its zones and counts are not in the new file.",
        )
    draft = EventDraft(out, _hours(survey), _outline(survey), gates, warnings, survey.read_as)
    write_output(out, NEW_FILE, _text(draft, survey).encode(), survey.files)
    return draft


def check_new(out: Path) -> None:
    if out.is_file():
        raise InputError(f"{out} already exists. Edit it, or choose another name with --out.")
    if out.suffix.lower() != ".toml":
        raise UsageError(f"An event file's name ends in .toml, and {out.name} does not.")
    check_output(out, NEW_FILE)


def _hours(survey: Survey) -> tuple[Hours, ...]:
    """None for sensors that run day and night, whose counts do not show when the site opens."""
    if survey.scans_by_sensors().all() and np.ptp(survey.scans.time_s) > _WEEK_S:
        return ()
    return tuple(
        Hours(utc(start_s // _ROUND_S * _ROUND_S), utc(math.ceil(end_s / _ROUND_S) * _ROUND_S))
        for start_s, end_s in find_days(survey)
    )


def _outline(survey: Survey) -> tuple[Corner, ...] | None:
    """Around every fix that can be trusted. Probes that stood in one spot outline nothing."""
    survey = survey.on(survey.choose_radio())
    try:
        places = locate(survey)
    except NoAnswerError:
        return None
    if places.standing_still:
        return None
    settled = places.known & _settled(survey.scans)
    rows = settled if 2 * settled.sum() > places.known.sum() else places.known
    points_m = np.unique(places.points_m[rows].round(), axis=0)
    hull = shapely.concave_hull(shapely.MultiPoint(points_m), _CONCAVITY)
    slack_m = max(_MARGIN_M / 2, np.ptp(points_m, axis=0).max() / 100)
    outline = hull.buffer(_MARGIN_M / 2 + slack_m).simplify(slack_m)
    parts = shapely.get_parts(shapely.geometry.shape(places.plane.geojson((outline,))[0]))
    if len(parts) > 1:  # Cut at the antimeridian, where the event file goes on past 180 degrees.
        parts = shapely.transform(parts, lambda points: points + (points < 0) * [360, 0])
    ring = shapely.get_coordinates(shapely.get_exterior_ring(shapely.union_all(parts)))
    return tuple((lon, lat) for lon, lat in ring[:-1].round(_DECIMALS).tolist())


def _settled(scans: Scans) -> Bools:
    """Without the ends of each shift, when the agent may have been walking in or out."""
    settled = np.zeros(len(scans), bool)
    for rows in groups(scans.probe):
        for shift in clusters(scans.time_s[rows], _BREAK_S):
            time_s = scans.time_s[rows[shift]]
            settled[rows[shift]] = np.minimum(time_s - time_s[0], time_s[-1] - time_s) > _WALK_IN_S
    return settled


def _text(draft: EventDraft, survey: Survey) -> str:
    time_zone = survey.options.time_zone or survey.event.time_zone
    zone = ZoneInfo(time_zone) if time_zone else UTC
    environment = Environment(
        loader=PackageLoader(__package__, ""), trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters.update(
        quoted=_quoted, pair=_pair, moment=lambda time: time.astimezone(zone).isoformat()
    )
    lon, lat = np.array(draft.site or _EXAMPLE_CORNERS).T
    middle = utc(float(np.median(survey.scans.time_s)) // _ROUND_S * _ROUND_S)
    return environment.get_template("event.toml.jinja").render(
        draft=draft,
        name=survey.event.name,
        time_zone=time_zone,
        nearest_zone=_nearest_zone(survey),
        weeks=()
        if draft.hours
        else [utc(s).astimezone(zone).date() for s in survey.scans.time_s[[0, -1]]],
        sensors=[probe.name for probe in survey.probes if probe.counts_only],
        places=gate_places(survey),
        count_starts=middle,
        count_ends=middle + timedelta(minutes=15),
        top_left=(lon.min(), lat.max()),
        bottom_right=(lon.max(), lat.min()),
    )


def _quoted(text: str) -> str:
    """JSON's strings are TOML's too, but for one control character."""
    whole = text.encode(errors="replace").decode()
    return json.dumps(whole, ensure_ascii=False).replace("\x7f", "\\u007f")


def _pair(corner: Corner) -> str:
    return f"[{corner[0]:.{_DECIMALS}f}, {corner[1]:.{_DECIMALS}f}]"


def _nearest_zone(survey: Survey) -> str:
    """That of the nearest city in the time zone database, which near a border may be wrong."""
    fixed = np.isfinite(survey.scans.lat)
    if not fixed.any():
        return "Europe/Zurich"
    table = (files("tzdata.zoneinfo") / "zone.tab").read_text(encoding="utf-8")
    cities = re.findall(r"(?m)^\w\w\t([-+]\d{4})\d*([-+]\d{5})\d*\t(\S+)", table)
    written = np.array([city[:2] for city in cities], float)  # As degrees, then minutes.
    degrees = np.trunc(written / 100) + np.fmod(written, 100) / 60
    here_m = np.median(on_sphere(survey.scans.lat[fixed], survey.scans.lon[fixed]), axis=0)
    return str(cities[np.linalg.norm(on_sphere(*degrees.T) - here_m, axis=1).argmin()][2])
