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
        positions = (start + np.arange(side)) % (2 * length)
        return np.minimum(positions, 2 * length - 1 - positions)

    return raster.take(folded(offset[0], raster.shape[0]), axis=0).take(
        folded(offset[1], raster.shape[1]), axis=1
    )


def land_cover(elevation: NDArray[Any], seed: int) -> NDArray[np.float64]:
    """Seeded friction with the shares and the patchiness of the land cover of Zion National Park.

    Forest lies higher than shrubland and barren ground. Roads and streams are thin, dear lines.
    """
    from scipy.ndimage import uniform_filter

    rng = np.random.default_rng(seed)

    def noise(*widths: int) -> NDArray[np.float64]:
        layers = (
            uniform_filter(uniform_filter(rng.random(elevation.shape), width), width) for width in widths
        )
        return np.sum([(layer - layer.mean()) / (layer.std() or 1) for layer in layers], axis=0)

    def classed(field: NDArray[np.float64], shares: dict[float, float], rest: Any) -> NDArray[np.float64]:
        """From the field's lowest values up, each friction takes its share of the cells."""
        rows = np.searchsorted(np.quantile(field, np.cumsum(list(shares.values()))), field)
        return np.where(rows < len(shares), np.array([*shares, 0.0])[rows], rest)

    heights = np.nan_to_num((elevation - np.nanmean(elevation)) / (np.nanstd(elevation) or 1))
    ground = classed(heights + noise(2, 4, 8, 20, 60, 150), {2.0: 0.073, 1.5: 0.384}, 6.0)
    fields = classed(noise(3, 12), {1.0: 0.003, 3.0: 0.006, 50.0: 0.004, 100.0: 0.001}, ground)
    return classed(np.abs(noise(120) + 0.1 * noise(8)), {30.0: 0.012}, fields)
