"""How many posts a site needs, and where: at the middles of equal parts of its ground."""

import math
from typing import TYPE_CHECKING

import numpy as np
import shapely

from passerby.arrays import Floats

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

REACH_M = 28.0  # A phone in a crowd is heard about this far.
FEWEST_POSTS, MOST_POSTS = 2, 50  # With one, a flat battery ends the count.
_WITHIN_REACH = 0.9  # Of the ground.
_SAMPLES, _MOST_SAMPLES = 1_500, 400_000
_STEPS = 25


def enough_posts(site: "BaseGeometry") -> Floats:
    """The fewest that leave little of a site, in metres, out of reach."""
    ground = _ground(site)
    fewest = math.floor(_WITHIN_REACH * site.area / (math.pi * REACH_M**2))
    for count in range(min(max(fewest, FEWEST_POSTS), MOST_POSTS), MOST_POSTS + 1):
        posts = _spread(ground, count)
        if _within_reach(ground, posts) >= _WITHIN_REACH:
            break
    return posts


def spread_posts(site: "BaseGeometry", count: int) -> Floats:
    """As posts x (east, north)."""
    return _spread(_ground(site), count)


def share_within_reach(site: "BaseGeometry", posts: Floats) -> float:
    """On a vast site one sample stands for more ground than a post can reach."""
    return min(_within_reach(_ground(site), posts), len(posts) * math.pi * REACH_M**2 / site.area)


def _within_reach(ground: Floats, posts: Floats) -> float:
    return float(np.mean(_apart_m(ground, posts).min(axis=1) <= REACH_M))


def _ground(site: "BaseGeometry") -> Floats:
    """Points spread evenly over the site. A thin one that slants has a far larger box."""
    west, south, east, north = site.bounds
    box_m2 = (east - west) * (north - south)
    step_m = math.sqrt(max(site.area / _SAMPLES, box_m2 / _MOST_SAMPLES))
    x, y = np.meshgrid(*(np.arange(a, b, step_m) for a, b in ((west, east), (south, north))))
    points = np.column_stack([x.ravel(), y.ravel()]) + step_m / 2
    inside = points[shapely.contains_xy(site, *points.T)]
    return np.vstack([inside, shapely.get_coordinates(site.representative_point())])


def _spread(ground: Floats, count: int) -> Floats:
    """Lloyd's algorithm, from the middles of equal shares of the ground."""
    posts = np.array([part.mean(axis=0) for part in _cut(ground, count)])
    for _ in range(_STEPS):
        nearest = _apart_m(ground, posts).argmin(axis=1)
        for post in np.unique(nearest):
            posts[post] = ground[nearest == post].mean(axis=0)
    # The middle of a part that bends may lie off the site.
    posts = ground[_apart_m(ground, posts).argmin(axis=0)]
    return np.asarray(posts[np.lexsort(posts.T[::-1])])


def _cut(ground: Floats, count: int) -> list[Floats]:
    """Halve the ground across its length, again and again."""
    if count == 1 or len(ground) < count:
        return [ground] * count
    along = np.linalg.eigh(np.cov(ground.T))[1][:, -1]
    ordered, first = ground[np.argsort(ground @ along, kind="stable")], count // 2
    at = len(ground) * first // count
    return _cut(ordered[:at], first) + _cut(ordered[at:], count - first)


def _apart_m(ground: Floats, posts: Floats) -> Floats:
    return np.asarray(np.linalg.norm(ground[:, None] - posts, axis=2))
