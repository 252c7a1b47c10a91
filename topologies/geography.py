"""Distances on the globe, and the time that light in fibre takes to cover them."""

from math import asin, cos, radians, sin, sqrt

EARTH_RADIUS_KM = 6371.0088  # the mean radius
FIBRE_NS_PER_KM = 5_000  # two thirds of the speed of light

Position = tuple[float, float]  # longitude and latitude, in degrees


def on_globe(place: Position) -> bool:
    """Whether the two numbers can be a longitude and a latitude."""
    return abs(place[0]) <= 180 and abs(place[1]) <= 90


def great_circle_km(one: Position, other: Position) -> float:
    longitude, latitude, other_longitude, other_latitude = map(radians, (*one, *other))
    haversine = (
        sin((other_latitude - latitude) / 2) ** 2
        + cos(latitude) * cos(other_latitude) * sin((other_longitude - longitude) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * asin(min(1.0, sqrt(haversine)))


def fibre_delay_ns(length_km: float) -> int:
    return round(length_km * FIBRE_NS_PER_KM)
