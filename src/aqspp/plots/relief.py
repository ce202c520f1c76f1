"""Shaded relief, the ground that routes are drawn on."""

from typing import Any

import numpy as np
from matplotlib.colors import LightSource, LinearSegmentedColormap

BARRIER = 0.45, 0.53, 0.62
_TINTS = LinearSegmentedColormap.from_list("relief", ["#a9c7a0", "#e6e2b8", "#cbb08c", "#f5f1ec"])


def shaded(elevation: Any, height: float, width: float, is_tinted: bool = True) -> Any:
    """An RGB image. Barriers are blue-grey."""
    barrier = np.isnan(elevation)
    ground = np.where(barrier, np.nanmin(elevation) if not barrier.all() else 0.0, elevation).astype(float)
    span = np.ptp(ground)
    light = (
        LightSource().hillshade(ground, dx=width, dy=height)
        if min(ground.shape) > 1 and span
        else np.ones(ground.shape)
    )
    colours = (
        _TINTS((ground - ground.min()) / (span or 1))[..., :3] if is_tinted else np.ones((*ground.shape, 3))
    )
    image = colours * (0.5 + 0.5 * light[..., None])
    image[barrier] = BARRIER
    return image
