"""The paper's dense graphs: each directed arc is present with the chance p."""

from pydantic import Field

from aqspp.experiments.families.family import Size, Stored
from aqspp.experiments.families.parameters import Number, Strict, Weight, Whole
from aqspp.experiments.families.random_graphs import RandomGraphs, random_topology
from aqspp.experiments.tasks import Params

_NANOSECONDS_A_TURN = {"Lin": 9, "aqD": 5, "aqA*": 5, "Lin-end": 14, "aqD-end": 10}


class Parameters(Strict):
    nodes: Whole = Field(ge=2)
    p: Number = Field(0.8, gt=0, le=1)
    turn_scale: Weight = Field(1.0, alias="lambda")


def erdos_renyi(nodes: int, p: float, seed: int) -> Stored:
    return random_topology(seed, "Erdos_Renyi", n=nodes, p=p, directed=True, loops=False)


class ErdosRenyi(RandomGraphs):
    parameters = Parameters
    shaping = "nodes", "p"

    def generate(self, shape: Params, seed: int) -> Stored:
        return erdos_renyi(shape["nodes"], shape["p"], seed)

    def size(self, params: Params) -> Size:
        degree = params["p"] * (params["nodes"] - 1)
        arcs = params["nodes"] * degree
        return Size(arcs, arcs * degree, arcs, _NANOSECONDS_A_TURN)


FAMILY = ErdosRenyi
