"""The paper's sparse graphs: simple regular graphs, each edge two arcs."""

from typing import Self

from pydantic import Field, model_validator

from aqspp.engines.names import HASHED
from aqspp.experiments.families.family import Size, Stored
from aqspp.experiments.families.parameters import Strict, Weight, Whole
from aqspp.experiments.families.random_graphs import RandomGraphs, random_topology
from aqspp.experiments.tasks import Params

_NANOSECONDS_A_TURN = {
    "Lin": 45,
    "aqD": 35,
    "aqA*": 35,
    "aqD+": 20,
    "aqA*+": 20,
    "auto": 11,
    "simple": 22,
    "Lin-end": 110,
    "aqD-end": 100,
    **dict.fromkeys(HASHED, 600),
}


class Parameters(Strict):
    nodes: Whole = Field(ge=2)
    degree: Whole = Field(8, ge=1)
    turn_scale: Weight = Field(1.0, alias="lambda")

    @model_validator(mode="after")
    def _is_a_graph(self) -> Self:
        if self.degree >= self.nodes or self.degree * self.nodes % 2:
            raise ValueError("degree must be less than nodes, and one of the two even")
        return self


def configuration_model(nodes: int, degree: int, seed: int) -> Stored:
    return random_topology(seed, "K_Regular", n=nodes, k=degree, directed=False, multiple=False)


class ConfigurationModel(RandomGraphs):
    parameters = Parameters
    shaping = "nodes", "degree"

    def generate(self, shape: Params, seed: int) -> Stored:
        return configuration_model(shape["nodes"], shape["degree"], seed)

    def size(self, params: Params) -> Size:
        arcs = params["nodes"] * params["degree"]
        return Size(arcs, arcs * params["degree"], arcs, _NANOSECONDS_A_TURN)


FAMILY = ConfigurationModel
