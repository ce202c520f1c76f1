"""Voids that a raster does not declare."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats
from aqspp.support.notes import Doubt

_USUAL = -999, -9999, -9999.9, -8888, -32767, -32768, -99999, -999999, -9999999, -(2**31), -(2**31) + 1
_HIGH = 9999, 32767, 65535, 99999, 999999, 2**31 - 1, 2**32 - 1
#: A marker may have been converted with the heights round it.
_LOW = [marker * factor for marker in _USUAL for factor in (1, 0.3048, 1 / 0.3048, 0.1, 0.01, 10, 100)]
#: Beyond this any value is a marker, such as the extremes of float32.
_ABSURD = 1e15
#: A height is taken for a marker only if no other comes this close.
_GAP = 200
#: Few coasts are cliffs of this height for half of their length.
_HIGH_GROUND = 100


def equals_marker(values: Floats, marker: float) -> NDArray[np.bool_]:
    """One of the two may have been rounded to float32, or printed to 7 digits. A whole number is exact."""
    if abs(marker) < 2**53 and marker == int(marker):
        return (values == marker) | (values == np.float32(marker))
    return np.abs(values - marker) <= 1e-6 * abs(marker) if np.isfinite(marker) else values == marker


def _is_usual(value: float, markers: Sequence[float]) -> bool:
    return abs(value) >= _ABSURD or bool(np.isclose(value, markers, rtol=2e-6, atol=0).any())


def clear_markers(values: Floats, name: str, is_friction: bool, notes: list[str]) -> None:
    """Turn into NaN each usual marker that lies far from all other values."""
    for extreme, markers in ((np.fmin, _LOW), (np.fmax, _HIGH)):
        while _is_usual(marker := float(extreme.reduce(values, axis=None)), markers):
            if is_friction and marker > 0 and not 3.4e38 <= marker <= 3.41e38:
                break  # very dear ground may be meant
            is_marked = values == marker
            nearest = extreme.reduce(values, axis=None, where=~is_marked, initial=np.nan)
            if (
                not is_friction
                and abs(marker) < _ABSURD
                and abs(nearest - marker) < _GAP
                and not _is_usual(nearest, markers)
            ):
                break
            values[is_marked] = np.nan
            notes.append(
                f"{name} holds {marker:g} in {is_marked.sum():,} cells and does not declare it as nodata; "
                "they are taken as voids"
            )
    highest = float(np.fmax.reduce(values, axis=None))
    if (
        is_friction
        and highest in (255, 32767, 65535)
        and not ((values > highest / 2) & (values < highest)).any()
    ):
        cause = f"{name} holds the friction {highest:g}, far above the rest"
        notes.append(Doubt("voids", f"{cause}; if it marks voids, give --nodata {highest:g}"))


def _starts_with_a_strip(values: Floats) -> bool:
    """Whole rows of zeros, from which the ground rises far more steeply than it goes on. No shore is so
    straight, however low it is.
    """
    first = int((np.nan_to_num(values) != 0).any(axis=1).argmax())
    if not (0 < first < len(values) - 1 and (values[0] == 0).any()):
        return False
    shore, inland = np.nan_to_num(values[first : first + 2])
    return bool(
        (shore != 0).mean() > 0.9 and np.median(np.abs(shore)) > 3 * np.median(np.abs(inland - shore))
    )


def doubt_zero_edge(values: Floats, name: str, is_friction: bool, notes: list[str]) -> None:
    """A warp fills what it does not cover with 0. But the sea is at 0 and a road may be free."""
    sides = values[0], values[-1], values[:, 0], values[:, -1]
    if min(values.shape) < 3 or all((side == 0).sum() < min(8, len(side) / 10) for side in sides):
        return
    from scipy import ndimage

    is_zero = values == 0
    parts = ndimage.label(is_zero)[0]
    at_rim = np.unique(np.concatenate((parts[0], parts[-1], parts[:, 0], parts[:, -1])))
    is_edge = np.isin(parts, at_rim[at_rim > 0])
    shore = np.abs(values[ndimage.binary_dilation(is_edge) & ~is_zero & ~np.isnan(values)])
    if not len(shore) or is_edge.mean() > 0.75:
        return
    # Real ground comes down to a shore, or rises from a plain about as steeply as it goes on.
    steps = np.abs(
        np.concatenate([np.diff(np.where(is_edge, np.nan, values), axis=axis).ravel() for axis in (0, 1)])
    )
    cliff = max(10, 5 * np.nanmedian(np.append(steps, 0)))
    is_cliff = np.quantile(shore, 0.1) > cliff or np.median(shore) > max(cliff, _HIGH_GROUND)
    if is_friction or is_cliff or any(_starts_with_a_strip(np.rot90(values, turns)) for turns in range(4)):
        cause = f"{name} has an edge of {is_edge.sum():,} zeros, as a warp leaves"
        notes.append(Doubt("voids", f"{cause}; if they are voids, give --nodata 0"))
