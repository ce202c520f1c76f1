"""Angles between bearings."""

import math
from typing import Any

import numpy as np

from aqspp.kernels.arrays import Floats


def deflection(bearing: Any, onward: Any) -> Floats:
    """The angle between two bearings in radians, from 0 to π."""
    difference = np.abs(onward - bearing) % math.tau
    return np.minimum(difference, math.tau - difference)
