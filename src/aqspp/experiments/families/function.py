"""A researcher's own family: a function, named as `module:function`, that returns a problem and its ends."""

import inspect
from pathlib import Path

from aqspp.experiments.data_files import file_digest
from aqspp.experiments.families.family import Family, Stored, Validate
from aqspp.experiments.families.parameters import meant
from aqspp.experiments.plugins import failure_of, load_function, plugin_file
from aqspp.experiments.query import Query
from aqspp.experiments.tasks import Params
from aqspp.support.errors import InputError

_LONGEST_NAME = 200


class Function(Family):
    is_foreign = True

    def point(self, params: Params, validate: Validate) -> Params:
        params = meant(params)
        try:
            inspect.signature(load_function(self.name)).bind(seed=0, **params)
        except (TypeError, InputError) as error:
            raise InputError(
                f"{self.name} cannot be called with a seed and {sorted(params)}: {error}"
            ) from None
        return params

    def generate(self, shape: Params, seed: int) -> Stored:
        """Store only the seed: the function runs in each solve's own process."""
        return {}

    def build(self, params: Params, stored: Stored, seed: int, scratch: Path | None) -> Query:
        from aqspp.queries.problem import Problem

        try:
            made = load_function(self.name)(seed=seed, **params)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(failure_of(self.name, error)) from None
        if not (isinstance(made, tuple) and len(made) in (3, 4) and isinstance(made[0], Problem)):
            raise InputError(
                f"{self.name} must return (problem, source, target) and any data, the first a Network or "
                "a Terrain"
            )
        return Query(made[0], made[1], made[2], seed, *made[3:])

    def data_digests(self, params: Params) -> list[str]:
        texts = (value for value in params.values() if isinstance(value, str) and len(value) < _LONGEST_NAME)
        named = [text for text in texts if Path(text).is_file()]
        return [file_digest(plugin_file(self.name))[:12], *map(file_digest, named)]

    def modules(self, params: Params) -> list[str]:
        """Name both kinds of problem, as either may be imported before the function is watched."""
        return [__name__, "aqspp.queries.network", "aqspp.queries.terrain"]


FAMILY = Function
