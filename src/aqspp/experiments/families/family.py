"""What a family of instances must say, and finding one by its name.

To add one, write `NAME.py` in this folder with a subclass of `Family`, and set `FAMILY` there. A family
imports what is compiled only where it builds a problem, as planning a campaign should not wait for Numba.
"""

import hashlib
import importlib
import pkgutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aqspp.experiments.data_files import file_digest
from aqspp.experiments.families.parameters import Strict
from aqspp.experiments.query import Kind, Query
from aqspp.experiments.tasks import INSTANCE_FORMAT, Params, is_plugin
from aqspp.support.errors import InputError
from aqspp.support.files import replacing

if TYPE_CHECKING:
    from aqspp.problem.core import Core
    from aqspp.queries.problem import Problem

#: What an instance file holds, by name.
Stored = dict[str, Any]
#: It checks parameters against their model, and names the line of a mistake.
Validate = Callable[[type[Strict], Params], Strict]


class Size(NamedTuple):
    """Of an instance, for a forecast. Zero stands for what is not known before it is made."""

    arcs: float = 0
    turns: float = 0
    stored_arcs: float = 0  # those that its file holds
    #: By solver, loading included: a little over those of the reference campaign.
    nanoseconds_a_turn: Mapping[str, float] = {}


def seed_of(*parts: Any) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:6])


def between(problem: "Problem[Core]", stored: Stored) -> Query:
    """Return the query between the nodes whose numbers an instance file holds."""
    return Query(problem, None, None).between(stored["source"], stored["target"])


class Family:
    """A kind of instance. A subclass gives `parameters`, `generate` and `build`; the rest has defaults."""

    parameters: type[Strict] = Strict
    #: The parameters that shape an instance file; all, if none is named. Sweeps of the others share files.
    shaping: tuple[str, ...] = ()
    description = ""  # for the article
    is_terrain = False
    has_capacity = False  # then only a pricer can solve it
    loads_slowly = False  # then a job may load several instances at once
    is_foreign = False  # then what its code reads is watched

    def __init__(self, name: str) -> None:
        self.name = name

    def generate(self, shape: Params, seed: int) -> Stored:
        """Return what an instance file is to hold."""
        raise NotImplementedError

    def build(self, params: Params, stored: Stored, seed: int, scratch: Path | None) -> Query:
        """Return the instance with its costs. `scratch` has what `first_problem` left there."""
        raise NotImplementedError

    def size(self, params: Params) -> Size:
        return Size()

    def kind(self, params: Params) -> Kind | None:
        """Return None if only an instance can tell."""
        return None

    def first_problem(
        self, params: Params, file: Path, scratch: Path, prepare: Callable[[Any], Any]
    ) -> "Problem[Core]":
        """Return a batch's first problem, to tell its kind. Work that all its solves share is done here.

        If they share their network too, `prepare` does for that what the batch's solver asks.
        """
        return self.load(params, file).problem

    def defaults(self, raster: str | None) -> Params:
        """Return the parameters that the campaign's settings give."""
        return {}

    def point(self, params: Params, validate: Validate) -> Params:
        """Return the parameters as they are stored: checked, and with their defaults."""
        return validate(self.parameters, params).model_dump(mode="json", by_alias=True)

    def takes_text(self, parameter: str) -> bool:
        return self.parameters.takes_text(parameter)

    def named_files(self, params: Params) -> list[tuple[str, str]]:
        """Return each file that it reads, after the parameter that names it."""
        return []

    def matches(self, params: Params) -> list[str]:
        """Return the files that `path` stands for if it is a pattern. Each gives instances of its own."""
        return []

    def pairs(self, params: Params) -> list[Any]:
        """Return the endpoints that the user lists, one pair for each replicate."""
        return []

    def shape(self, params: Params, replicate: int) -> Params:
        """Return all that an instance file depends on, but for its seed."""
        return {key: params[key] for key in self.shaping or params if key != "pairs"}

    def data_digests(self, params: Params) -> list[str]:
        return [file_digest(name) for _, name in self.named_files(params)]

    def modules(self, params: Params) -> list[str]:
        """Return the package's modules that make its instances. What those import counts too."""
        return [type(self).__module__]

    def write(self, shape: Params, number: int, file: Path) -> None:
        """Write the instance file of a numbered seed."""
        # Only sizes go into the seed, so a moved file gives the same endpoints.
        sizes = sorted(item for item in shape.items() if item[0] in ("nodes", "p", "degree", "side"))
        seed = seed_of(self.name, sizes, number)
        arrays = self.generate(shape, seed)
        with replacing(file) as scratch:
            np.savez(scratch, format=INSTANCE_FORMAT, seed=seed, **arrays)

    def load(self, params: Params, file: Path, scratch: Path | None = None) -> Query:
        with np.load(file) as archive:
            stored = {key: value if value.ndim else value.item() for key, value in archive.items()}
        if stored.pop("format") > INSTANCE_FORMAT:
            raise InputError(f"{file} was written by a later version of aqspp")
        seed = stored.pop("seed")
        return self.build(params, stored, seed, scratch)._replace(seed=seed)


def _defined_in(module: str) -> type[Family] | None:
    with suppress(ModuleNotFoundError):
        return getattr(importlib.import_module(f"{__package__}.{module}"), "FAMILY", None)
    return None


@cache
def family_named(name: str) -> Family:
    """Return one of ours, or a researcher's `module:function`."""
    module = "function" if is_plugin(name) else name
    if name != "function" and module.isidentifier() and (family := _defined_in(module)):
        return family(name)
    modules = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    ours = [module for module in modules if module != "function" and _defined_in(module)]
    raise InputError(f"`family` is {name!r}; choose from {', '.join(ours)} or module:function")
