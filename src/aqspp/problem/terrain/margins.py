"""Rasters with spare memory before and after them, so that a row of lanes can be read round any cell."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.lanes import MOST_SHIFT, WIDTH


def _margin(shape: tuple[int, ...]) -> int:
    return (MOST_SHIFT + 1) * shape[1] + WIDTH + 2 * MOST_SHIFT


def zeros_in_margins(shape: tuple[int, ...], kind: Any = np.float64) -> NDArray[Any]:
    margin = _margin(shape)
    return np.zeros(shape[0] * shape[1] + 2 * margin, kind)[margin:-margin].reshape(shape)


def copied_into_margins(raster: NDArray[Any]) -> NDArray[Any]:
    copy = zeros_in_margins(raster.shape)
    copy[:] = raster
    return copy
