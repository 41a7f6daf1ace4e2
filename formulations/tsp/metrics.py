"""Distances between points: on a plane, on the Earth, and those of TSPLIB (Reinelt, 1991)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acbylp.support.arrays import Floats

_TSPLIB_PI, _EARTH_RADIUS = 3.141592, 6378.388  # the published optima rest on these digits
_MEAN_RADIUS = 6371.0088


class Metric(NamedTuple):
    dimensions: int | None
    """The coordinates of a point; None for any number."""
    distances: Callable[[Floats, Floats], Floats]
    """Takes one point and an array of points."""


def _nearest(distances: Floats) -> Floats:
    return np.floor(distances + 0.5)


def _squared(point: Floats, others: Floats) -> Floats:
    squares: Floats = np.square(others - point).sum(axis=1)
    return squares


def _euclidean(point: Floats, others: Floats) -> Floats:
    return np.sqrt(_squared(point, others))


def _rounded(point: Floats, others: Floats) -> Floats:
    return _nearest(_euclidean(point, others))


def _manhattan(point: Floats, others: Floats) -> Floats:
    return _nearest(np.abs(others - point).sum(axis=1))


def _maximum(point: Floats, others: Floats) -> Floats:
    return _nearest(np.abs(others - point).max(axis=1))


def _radians(written: Floats) -> Floats:
    """Convert angles written DDD.MM, in degrees and minutes."""
    degrees: Floats = np.trunc(written)
    return _TSPLIB_PI * (degrees + 5.0 * (written - degrees) / 3.0) / 180.0


def _geographical(point: Floats, others: Floats) -> Floats:
    (latitude, longitude), (latitudes, longitudes) = _radians(point), _radians(others).T
    q1 = np.cos(longitude - longitudes)
    q2, q3 = np.cos(latitude - latitudes), np.cos(latitude + latitudes)
    cosine = np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1)
    kilometres: Floats = np.floor(_EARTH_RADIUS * np.arccos(cosine) + 1)
    return kilometres


def _great_circle(point: Floats, others: Floats) -> Floats:
    """Kilometres between latitudes and longitudes in decimal degrees, by the haversine formula."""
    across, along = np.square(np.sin(np.radians(others - point) / 2)).T
    chord = across + np.cos(np.radians(point[0])) * np.cos(np.radians(others[:, 0])) * along
    kilometres: Floats = 2 * _MEAN_RADIUS * np.arcsin(np.sqrt(chord.clip(0, 1)))
    return kilometres


def _diffractometer(*speeds: float) -> Metric:
    """The time that the slowest of three motors takes. The first may turn either way."""

    def distances(point: Floats, others: Floats) -> Floats:
        angles = np.abs(others - point)
        angles[:, 0] = np.minimum(angles[:, 0], np.abs(angles[:, 0] - 360))
        return _nearest(100 * (angles / speeds).max(axis=1))

    return Metric(3, distances)


METRICS = {
    "EUCLIDEAN": Metric(None, _euclidean),
    "HAVERSINE": Metric(2, _great_circle),
    "EUC_2D": Metric(2, _rounded),
    "EUC_3D": Metric(3, _rounded),
    "CEIL_2D": Metric(2, lambda point, others: np.ceil(_euclidean(point, others))),
    "MAN_2D": Metric(2, _manhattan),
    "MAN_3D": Metric(3, _manhattan),
    "MAX_2D": Metric(2, _maximum),
    "MAX_3D": Metric(3, _maximum),
    "ATT": Metric(2, lambda point, others: np.ceil(np.sqrt(_squared(point, others) / 10))),
    "GEO": Metric(2, _geographical),
    "XRAY1": _diffractometer(1.0, 1.0, 1.0),
    "XRAY2": _diffractometer(1.25, 1.5, 1.15),
}
