"""Pricing problems of vehicle routing: seeded customers in a square, with costs on angles."""

from pathlib import Path

import numpy as np
from pydantic import Field

from aqspp.experiments.families.family import Size, Stored
from aqspp.experiments.families.parameters import Length, Strict, Weight, Whole
from aqspp.experiments.families.with_a_depot import WithADepot, from_the_depot
from aqspp.experiments.query import Query
from aqspp.experiments.tasks import Params

_DESCRIPTION = """\
A pricing problem has a depot in the middle of a square of side 100, and seeded customers with demands from 1
to 10. An arc costs its length less the prize of its head, and a turn the turn weight for each radian. A prize
is a seeded part of the way from the depot and back, so that many routes pay and none by much."""
_SIDE = 100.0


class Parameters(Strict):
    nodes: Whole = Field(ge=2)
    turn_weight: Weight = 10.0
    capacity: Length = 50.0


class Pricing(WithADepot):
    parameters = Parameters
    shaping = ("nodes",)
    description = _DESCRIPTION

    def generate(self, shape: Params, seed: int) -> Stored:
        rng = np.random.default_rng(seed)
        places = _SIDE * rng.random((shape["nodes"], 2))
        places[0] = _SIDE / 2
        demands = np.append(0, rng.integers(1, 11, len(places) - 1))
        prizes = rng.uniform(0.1, 0.4, len(places)) * 2 * np.hypot(*(places - places[0]).T)
        return {"places": places, "demands": demands, "prizes": prizes}

    def build(self, params: Params, stored: Stored, seed: int, scratch: Path | None) -> Query:
        places = stored["places"] @ [1, 1j]
        steps = places - places[:, None]
        return from_the_depot(
            np.abs(steps) - stored["prizes"],
            stored["demands"],
            params["capacity"],
            np.angle(steps),
            params["turn_weight"],
        )

    def size(self, params: Params) -> Size:
        return Size(params["nodes"] ** 2, params["nodes"] ** 3, 0, {"pricer": 300})


FAMILY = Pricing
