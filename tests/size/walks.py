"""Surveys of a crowd that stands still, made by agents who scan wherever a test puts them."""

import json

import numpy as np
from pyproj import Proj

from passerby.event import Area, Event
from tests.survey.builders import survey_of

NYON = (46.4, 6.2)


def degrees(points_m, origin=NYON):
    """Points x (lat, lon) for points in metres east and north of the origin."""
    projection = Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    lon, lat = projection(*np.transpose(points_m).astype(float).tolist(), inverse=True)
    return np.column_stack([lat, lon])


def rectangle(name, west, south, east, north, origin=NYON):
    corners = degrees([(west, south), (east, south), (east, north), (west, north)], origin)
    ring = corners[[0, 1, 2, 3, 0], ::-1].tolist()
    return Area(name, {"type": "Polygon", "coordinates": [ring]})


SITE = rectangle("site", -100, -100, 100, 100)
WEST, EAST = rectangle("West", -100, -100, 0, 100), rectangle("East", 0, -100, 100, 100)


def lopsided_crowd(rng, west=900, east=300):
    """People spread evenly over each half of the site."""
    halves = rng.uniform((-100, -100), (0, 100), (west, 2)), rng.uniform((0, -100), 100, (east, 2))
    return np.vstack(halves)


def stroll(rng, scans=150, west=-100, east=100):
    return rng.uniform((west, -100), (east, 100), (scans, 2))


def walk(crowd_m, tracks_m, *, range_m=15.0, origin=NYON, site=SITE, zones=(), **options):
    """A survey. `crowd_m` holds each device's place, or is a function from scan number to that."""
    at = crowd_m if callable(crowd_m) else lambda _: crowd_m
    heard = {
        f"agent-{agent}": [
            np.flatnonzero(np.linalg.norm(at(scan) - point, axis=1) < range_m).tolist()
            for scan, point in enumerate(track)
        ]
        for agent, track in enumerate(tracks_m)
    }
    positions = {name: degrees(track, origin) for name, track in zip(heard, tracks_m, strict=True)}
    event = Event(
        site=site, zones=zones, ratio=options.pop("ratio", None), time_zone="Europe/Zurich"
    )
    return survey_of(heard, positions=positions, event=event, **options)


def middles_m(answer, origin=NYON):
    """The middle of each feature, in metres from the origin, going by its GeoJSON alone."""
    projection = Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    rings = (np.array(feature.geometry["coordinates"][0][:-1]) for feature in answer.features)
    return np.array([np.mean(projection(*ring.T), axis=1) for ring in rings])


def west_share(answer, origin=NYON):
    shares = np.array([cell.share for cell in answer.cells])
    return shares[middles_m(answer, origin)[:, 0] < 0].sum()


def write_zones(path, zones):
    features = [
        {"type": "Feature", "properties": {"name": zone.name}, "geometry": zone.geometry}
        for zone in zones
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
