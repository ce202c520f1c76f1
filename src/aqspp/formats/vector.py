"""The layers of a vector file, such as GeoJSON, a GeoPackage or a Shapefile."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.files import split_layer
from aqspp.geo.coordinates import parse_crs


class VectorLayer(NamedTuple):
    name: str
    place: str  # for messages: the file and, if it has several, the layer
    shapes: Any
    crs: Any
    columns: dict[str, NDArray[Any]]

    def column(self, name: str) -> NDArray[Any] | None:
        """In any letter case, and cut to ten letters as in a Shapefile."""
        lowered = {heading.lower(): values for heading, values in self.columns.items()}
        return self.columns.get(name, lowered.get(name.lower(), lowered.get(name.lower()[:10])))


def _read(path: Path, wanted: str | None) -> list[VectorLayer]:
    pyogrio, shapely = (import_extra(name, f"reading {path.name}") for name in ("pyogrio", "shapely"))
    if not path.exists():
        raise InputError(f"{path}: there is no such file")
    layers = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            names = [name for name, kind in pyogrio.list_layers(str(path.resolve())) if kind]
            chosen = [name for name in names if wanted is None or name.lower() == wanted.lower()]
            for name in chosen:
                about, _, shapes, values = pyogrio.raw.read(str(path.resolve()), layer=name, force_2d=True)
                layers.append(
                    VectorLayer(
                        name,
                        f"{path.name}:{name}" if len(names) > 1 else path.name,
                        shapely.from_wkb(shapes, on_invalid="fix"),
                        about["crs"] and parse_crs(about["crs"], str(path)),
                        dict(zip(about["fields"], values)),
                    )
                )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"{path} is truncated, or is no vector file such as GeoJSON, GeoPackage or Shapefile: {error}"
        ) from None
    if not layers:
        raise InputError(
            f"{path} has no layer {wanted!r}; it has {', '.join(names)}"
            if names
            else f"{path} holds no shapes"
        )
    return layers


def read_layers(name: Path, column: str | None, notes: list[str]) -> list[VectorLayer]:
    """The layer that `FILE:LAYER` names, or else all that hold shapes and have the column."""
    path, wanted = split_layer(name)
    layers = _read(path, wanted)
    layers = [layer for layer in layers if len(layer.shapes)] or layers[:1]
    used = [layer for layer in layers if column is None or layer.column(column) is not None]
    if not used:
        headings = dict.fromkeys(heading for layer in layers for heading in layer.columns)
        raise InputError(f"{name} has no column {column!r}; it has {', '.join(headings) or 'none'}")
    if len(layers) > 1:
        names = [layer.name for layer in used]
        skipped = [layer.name for layer in layers if layer.name not in names]
        which = f"and all are used: {', '.join(names)}"
        if skipped:
            which = (
                f"of which {', '.join(names)} is used, and not {', '.join(skipped)}, with no column {column}"
            )
        notes.append(f"{path.name} has {len(layers)} layers, {which}; {path.name}:{names[0]} names one alone")
    return used
