"""Between degrees and miles east and north of the mill."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from feedroute.pipeline.display import say
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import Farm, Point
from feedroute.pipeline.model.problem_data import Floats

if TYPE_CHECKING:
    from pyproj import Proj

_EARTH_MILES = 3958.8


@lru_cache(maxsize=4)
def _projector(mill: Farm) -> "Proj":
    """Azimuthal equidistant: miles from the mill are exact, and others are within 0.01% at 100 miles out."""
    from pyproj import Proj  # not needed for map miles

    return Proj(f"+proj=aeqd +lat_0={mill.latitude} +lon_0={mill.longitude} +datum=WGS84 +units=mi")


def to_miles(mill: Farm, degrees: Sequence[Point]) -> list[Point]:
    """(latitude, longitude) pairs as (x, y) pairs."""
    latitudes, longitudes = zip(*degrees, strict=True)
    return list(zip(*_projector(mill)(longitudes, latitudes), strict=True))


def to_degrees(mill: Farm, miles: Sequence[Point]) -> Floats:
    """(x, y) pairs as rows of latitude and longitude."""
    east, north = np.array(miles, dtype=float).reshape(-1, 2).T
    longitudes, latitudes = _projector(mill)(east, north, inverse=True)
    return np.column_stack([latitudes, longitudes])


def from_grid(crs: str, points: Sequence[Point]) -> Floats:
    """(easting, northing) pairs, in the system's own feet or metres, as rows of latitude and longitude."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(
            say.that(
                "{} = '{}' is not a known coordinate system. Write it as EPSG:26918.", say.setting("geocode.crs"), crs
            )
        ) from None
    longitudes, latitudes = transformer.transform(*np.array(points, dtype=float).reshape(-1, 2).T)
    return np.column_stack([latitudes, longitudes])


def miles_apart(first: Point, second: Point) -> float:
    """Great-circle miles between two (latitude, longitude) pairs. Good enough to judge, not to plan."""
    lat1, lon1, lat2, lon2 = map(math.radians, (*first, *second))
    chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * _EARTH_MILES * math.asin(math.sqrt(min(1.0, max(0.0, chord))))
