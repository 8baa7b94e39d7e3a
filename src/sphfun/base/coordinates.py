"""Points of a sphere, from unit vectors or from latitude and longitude."""

from typing import Any

import numpy as np

from sphfun.base.arguments import read_choice, read_points
from sphfun.base.arrays import Floats, real_array
from sphfun.base.limits import MAX_POINTS, require_within
from sphfun.base.printing import printable

COORDINATES = ("unit", "latlon")


def read_positions(rows: Any, coordinates: Any, *, limit: int = MAX_POINTS) -> Floats:
    """Return a unit vector for each row."""
    if read_choice(coordinates, "coordinates", COORDINATES) == "unit":
        return read_points(rows, limit=limit)
    # In degrees, multiples of 90 are exact. So each place is one vector, whatever its longitude is
    # called, and gets its nugget; and antipodes are exactly opposite.
    from scipy.special import cosdg, sindg

    degrees = real_array(rows, "the coordinates", "deg")
    if degrees.shape[1:] != (2,) or not len(degrees) or (np.abs(degrees[:, 0]) > 90).any():
        raise ValueError(
            printable("each row must be a latitude within ±90°, then a longitude, in degrees")
        )
    require_within(len(degrees), limit, "the number of points", "use a subset")
    latitude, longitude = degrees[:, 0], degrees[:, 1] % 360
    radius = cosdg(latitude)
    return np.column_stack([radius * cosdg(longitude), radius * sindg(longitude), sindg(latitude)])
