"""The built-in terrain: real elevation, mirror-tiled to any size."""

from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

CELL_SIZE = 90.0
SETTINGS: dict[str, dict[str, Any]] = {
    "gentle": {"climb_weight": 0.0, "turn_weight": 30.0, "grade_weight": 0.0},
    "rugged": {"climb_weight": 10.0, "turn_weight": 300.0, "grade_weight": 300.0},
}


@cache
def jacksboro() -> NDArray[Any]:
    """The Jacksboro fault elevation model that matplotlib ships, read without importing matplotlib."""
    file = metadata.distribution("matplotlib").locate_file(
        "matplotlib/mpl-data/sample_data/jacksboro_fault_dem.npz"
    )
    with np.load(Path(str(file))) as archive:
        return archive["elevation"]


def mirrored_window(raster: NDArray[Any], side: int, offset: tuple[int, int] = (0, 0)) -> NDArray[Any]:
    """A square of the plane that mirror images of the raster tile, so no seam is a cliff."""

    def folded(start: int, length: int) -> NDArray[Any]:
        places = (start + np.arange(side)) % (2 * length)
        return np.minimum(places, 2 * length - 1 - places)

    return raster.take(folded(offset[0], raster.shape[0]), axis=0).take(
        folded(offset[1], raster.shape[1]), axis=1
    )
