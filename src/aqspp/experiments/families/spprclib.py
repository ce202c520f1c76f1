"""A pricing problem from a file of SPPRCLIB. Those have no turn costs."""

from pathlib import Path

from aqspp.experiments.data_files import located
from aqspp.experiments.families.family import Stored
from aqspp.experiments.families.parameters import Strict
from aqspp.experiments.families.with_a_depot import WithADepot, from_the_depot
from aqspp.experiments.query import Query
from aqspp.experiments.tasks import Params


class Parameters(Strict):
    path: str


class Spprclib(WithADepot):
    parameters = Parameters

    def generate(self, shape: Params, seed: int) -> Stored:
        from aqspp.formats.spprclib import read_spprclib

        return read_spprclib(located(shape["path"]))._asdict()

    def build(self, params: Params, stored: Stored, seed: int, scratch: Path | None) -> Query:
        return from_the_depot(stored["costs"] - stored["prizes"], stored["demands"], stored["capacity"])

    def named_files(self, params: Params) -> list[tuple[str, str]]:
        return [("path", params["path"])]


FAMILY = Spprclib
