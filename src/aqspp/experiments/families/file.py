"""A user's own raster or network, or each file of a pattern, between listed or seeded endpoints."""

import random
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from aqspp.experiments.data_files import files_matching, located
from aqspp.experiments.families.family import Stored, between
from aqspp.experiments.families.parameters import AsWritten, meant
from aqspp.experiments.families.with_options import (
    CORNERS,
    RASTER_READER,
    WithOptions,
    arguments_among,
    parameters_of,
)
from aqspp.experiments.plugins import load_function
from aqspp.experiments.query import Query
from aqspp.experiments.tasks import Params
from aqspp.formats.kinds import kind_of
from aqspp.formats.layer_lists import layer_as_meant
from aqspp.options.every import OPTIONS
from aqspp.options.inputs import PLAIN, RASTER
from aqspp.options.layers import with_files_moved
from aqspp.support.errors import EXPECTED_ERRORS, InputError

if TYPE_CHECKING:
    from aqspp.problem.core import Core
    from aqspp.queries.problem import Problem

_SAVED = "network.aqspp"
_MOST_DRAWS = 10_000
_OF_ANY_FILE: Any = parameters_of(*OPTIONS)


def _node(written: Any) -> Any:
    """Return an id such as 089 or 1.10 as text, and a cell as a list of numbers."""
    return str(written) if isinstance(written, str) and str(meant(written)) != written else meant(written)


class Parameters(_OF_ANY_FILE):
    path: str
    pairs: list[tuple[AsWritten, AsWritten]] | None = Field(None, min_length=1)
    zones: str | list[AsWritten] | None = None
    layers: list[dict[str, AsWritten]] | None = None

    @model_validator(mode="after")
    def _with_names_as_text(self) -> Self:
        self.pairs = self.pairs and [(_node(source), _node(target)) for source, target in self.pairs]
        self.zones = list(map(_node, self.zones)) if isinstance(self.zones, list) else self.zones
        if self.layers:
            self.layers = list(map(layer_as_meant, self.layers))
            OPTIONS["layers"].value.checked(self.layers, "layers")
        return self


def _listed_ends(problem: "Problem[Core]", pair: list[Any]) -> Stored:
    from aqspp.geo.endpoints import locate
    from aqspp.geo.network_map import NetworkMap
    from aqspp.queries.place import Place
    from aqspp.queries.problem import adapter_of

    adapter = adapter_of(problem)
    ends = {}
    for end, role in zip(pair, ("source", "target")):
        end = locate(adapter, end, role) if isinstance(end, str) else end
        if isinstance(end, Place) and isinstance(adapter, NetworkMap):
            end = adapter.node_near(*end.point, role)
        ends[role] = adapter.node_number(end, role)
    return ends


def _seeded_ends(problem: "Problem[Core]", rng: random.Random, name: str) -> Stored:
    from aqspp.queries.costs import costs_from
    from aqspp.queries.problem import core_of

    core = core_of(problem)
    for _ in range(_MOST_DRAWS):
        source = int(rng.random() * core.node_count)
        if len(core.arcs_out(source)):
            reached = np.flatnonzero(costs_from(problem, core.node_ids(np.array([source]))[0]) < np.inf)
            if len(reached := reached[reached != source]):
                return {"source": source, "target": reached[int(rng.random() * len(reached))]}
    raise InputError(f"{name}: no two nodes with a route between them were found; list `pairs`")


class Files(WithOptions):
    parameters = Parameters

    def read(self, params: Params) -> "Problem[Core]":
        from aqspp.formats.networks import read_any_network

        params = params | {key: located(name) for key, name in self.named_files(params) if key != "layers"}
        if params.get("layers"):
            params["layers"] = with_files_moved(params["layers"], located)
        options = arguments_among(params, "path", "pair", "digest")
        if (kind := kind_of(params["path"])) != RASTER:
            return read_any_network(params["path"], kind, options)
        if options.keys() & {"friction", "layers", "shapes"}:
            options = CORNERS | options
        return load_function(RASTER_READER)([params["path"]], **options)

    def generate(self, shape: Params, seed: int) -> Stored:
        from aqspp.formats.table.plain import read_header

        if "pair" in shape:
            return _listed_ends(self.read(shape), shape["pair"])
        if kind_of(path := located(shape["path"])) == PLAIN:
            header = read_header(path)
            return {"source": header.source, "target": header.target}
        return _seeded_ends(self.read(shape), random.Random(seed), shape["path"])

    def first_problem(
        self, params: Params, file: Path, scratch: Path, prepare: Callable[[Any], Any]
    ) -> "Problem[Core]":
        """Save a network too, so that no solve need parse or prepare it."""
        from aqspp import Network, write_network

        if isinstance(problem := self.read(params), Network):
            write_network(prepare(problem), scratch / _SAVED)
        return problem

    def build(self, params: Params, stored: Stored, seed: int, scratch: Path | None) -> Query:
        from aqspp.formats.networks import read_network

        if scratch and (scratch / _SAVED).exists():
            return between(read_network(scratch / _SAVED), stored)
        return between(self.read(params), stored)

    def matches(self, params: Params) -> list[str]:
        return files_matching(params["path"])

    def pairs(self, params: Params) -> list[Any]:
        return params.get("pairs") or []

    def shape(self, params: Params, replicate: int) -> Params:
        shape = super().shape(params, replicate)
        if pairs := self.pairs(params):
            shape["pair"] = pairs[replicate % len(pairs)]
        return shape

    def modules(self, params: Params) -> list[str]:
        try:
            is_raster = kind_of(located(params["path"])) == RASTER
        except EXPECTED_ERRORS:  # the job that reads it will say why
            is_raster = False
        return [__name__, RASTER_READER.partition(":")[0]] if is_raster else [__name__]


FAMILY = Files
