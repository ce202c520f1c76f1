"""The types of the arrays that kernels take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]


def row_type(**fields: str) -> np.dtype[Any]:
    """For an array whose rows have fields that are read as attributes, in Python as in a kernel."""
    return np.dtype((np.record, list(fields.items())))
