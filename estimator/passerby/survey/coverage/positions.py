"""Where each scan was made, in metres: GPS jumps are set aside and short gaps are bridged."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from passerby.arrays import Bools, Floats
from passerby.errors import NoAnswerError
from passerby.survey.coverage.map_projection import FARTHEST_M, Plane
from passerby.survey.coverage.outliers import on_sphere
from passerby.survey.survey import Scans, Survey

_GPS_ERROR_M = 50.0  # A fix may be out by this much and still be of use.
_WANDER_M = 7.0  # The root mean square error of a receiver that stands still.
_WALKING_M_S = 1.4
_NEIGHBOURS = 3  # A run of this many wrong fixes is still outvoted by those on either side.
_WALKING_GAP_S = 300.0  # After longer, a walker could have been anywhere on a site.
_STANDING_GAP_S = 3600.0  # For a fix that returns where it was lost, as in a tent.
_WORTH_A_WARNING = 0.05  # The share of scans without a position.


@dataclass(frozen=True, eq=False)
class Places:
    plane: Plane
    points_m: Floats  # The survey's scans x (east, north); NaN where unknown.
    warnings: tuple[str, ...]

    @property
    def known(self) -> Bools:
        return np.isfinite(self.points_m[:, 0])

    @property
    def standing_still(self) -> bool:
        """Whether the scans are no farther apart than GPS error would make them seem."""
        return bool(self.points_m[self.known].var(axis=0).sum() < _WANDER_M**2)


def locate(survey: Survey) -> Places:
    """Place the scans of a survey that holds one radio."""
    scans = survey.scans
    fixed = np.isfinite(scans.lat) & np.isfinite(scans.lon)
    if not fixed.any():
        raise NoAnswerError(
            "No scan has a position, so there is no map. Give `lat` and `lon` columns, a fixed "
            "probe's place under [position] in its settings, or a carried probe's GPX or NMEA "
            "track."
        )
    usable = _plausible(scans, fixed)
    plane = _plane(survey, usable)
    points_m = np.full((len(scans), 2), np.nan)
    points_m[usable] = plane.metres(scans.lat[usable], scans.lon[usable])
    for probe in np.unique(scans.probe[usable]):
        rows = np.flatnonzero(scans.probe == probe)
        fixes = rows[usable[rows]]
        usable[fixes] = ~_jumps(scans.time_s[fixes], points_m[fixes])
        points_m[rows] = _bridged(scans.time_s[rows], points_m[rows], usable[rows])
    # What looked like a jump may have been a real dash, so it is not put back on the track.
    points_m[fixed & ~usable] = np.nan
    unplaced = int((np.isnan(points_m[:, 0]) & ~fixed).sum())
    return Places(plane, points_m, _warnings(int((fixed & ~usable).sum()), unplaced, len(scans)))


def _plausible(scans: Scans, fixed: Bools) -> Bools:
    """The fixes that are near the others, and not far vaguer by the receiver's own account."""
    points_m = on_sphere(scans.lat[fixed], scans.lon[fixed])
    from_middle_m = np.linalg.norm(points_m - np.median(points_m, axis=0), axis=1)
    centre_m = points_m[from_middle_m.argmin()]
    near = np.linalg.norm(points_m - centre_m, axis=1) < FARTHEST_M
    accuracy_m = np.nan_to_num(scans.accuracy_m[fixed])
    usable = fixed.copy()
    usable[fixed] = near & (accuracy_m <= max(_GPS_ERROR_M, 2 * np.median(accuracy_m[near])))
    return usable


def _plane(survey: Survey, usable: Bools) -> Plane:
    lat, lon = survey.scans.lat[usable], survey.scans.lon[usable]
    if survey.event.site is None:
        return Plane.around(lat, lon)
    outline = shapely.get_coordinates(survey.event.site.shape())
    return Plane.around(np.append(lat, outline[:, 1]), np.append(lon, outline[:, 0]))


def _jumps(time_s: Floats, points_m: Floats) -> Bools:
    """The fixes of one probe that it cannot have reached at its own pace."""
    if len(time_s) <= 2 * _NEIGHBOURS:
        return np.zeros(len(time_s), bool)
    steps_s = np.maximum(np.diff(time_s), 1.0)
    steps_m = np.linalg.norm(np.diff(points_m, axis=0), axis=1)
    pace_m_s = max(_WALKING_M_S, 1.5 * float(np.quantile(steps_m / steps_s, 0.75)))
    nearest_s = np.minimum(np.append(steps_s, np.inf), np.append(np.inf, steps_s))
    stride_m = pace_m_s * np.maximum(nearest_s, np.median(steps_s))

    padded = np.pad(points_m, ((_NEIGHBOURS, _NEIGHBOURS), (0, 0)), mode="reflect")
    track_m = np.median(sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=0), axis=2)
    # A walker who turns back is up to two strides from the median of the fixes around.
    jumps: Bools = np.linalg.norm(points_m - track_m, axis=1) > _GPS_ERROR_M + 2 * stride_m

    out_and_back_m = np.minimum(steps_m[:-1], steps_m[1:])
    stayed = np.linalg.norm(points_m[2:] - points_m[:-2], axis=1) < _GPS_ERROR_M
    jumps[1:-1] |= stayed & (out_and_back_m > np.maximum(stride_m[1:-1], _GPS_ERROR_M))
    return jumps if not jumps.all() else ~jumps


def _bridged(time_s: Floats, points_m: Floats, known: Bools) -> Floats:
    """One probe's positions, on a straight line across each gap that is short enough."""
    known_s, known_m = time_s[known], points_m[known]
    after = np.minimum(np.searchsorted(known_s, time_s), len(known_s) - 1)
    before = np.maximum(after - 1, 0)
    stood = np.linalg.norm(known_m[after] - known_m[before], axis=1) < _GPS_ERROR_M
    short = known_s[after] - known_s[before] <= np.where(stood, _STANDING_GAP_S, _WALKING_GAP_S)
    between = (time_s > known_s[0]) & (time_s < known_s[-1])
    line_m = np.column_stack([np.interp(time_s, known_s, axis) for axis in known_m.T])
    return np.where((known | (short & between))[:, None], line_m, np.nan)


def _warnings(set_aside: int, unplaced: int, scans: int) -> tuple[str, ...]:
    warnings = []
    if set_aside:
        warnings.append(
            f"The map leaves out {set_aside:,} of {scans:,} scans, whose fix jumped or was vague."
        )
    if unplaced > _WORTH_A_WARNING * scans:
        warnings.append(
            f"The map leaves out {unplaced:,} of {scans:,} scans, made during long gaps in GPS. "
            "If those were under a roof, the crowd there is missing from it."
        )
    return tuple(warnings)
