"""What the campaign's maps share: the built-in terrain in kilometres, and a route on it."""

from typing import Any

from aqspp.formats.raster.sample import CELL_SIZE

_KM = CELL_SIZE / 1000


def show_ground(axes: Any, image: Any) -> None:
    rows, columns = image.shape[:2]
    axes.imshow(image, extent=(-_KM / 2, (columns - 0.5) * _KM, (rows - 0.5) * _KM, -_KM / 2))


def trace(axes: Any, cells: Any, **look: Any) -> None:
    axes.plot(cells[:, 1] * _KM, cells[:, 0] * _KM, **look)
    axes.plot(cells[[0, -1], 1] * _KM, cells[[0, -1], 0] * _KM, "o", color="black", markerfacecolor="white")
