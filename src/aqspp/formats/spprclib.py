"""SPPRCLIB's pricing problems: a full matrix of costs, node weights, demands and a capacity."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aqspp.formats.text import read_text
from aqspp.kernels.arrays import Floats
from aqspp.support.errors import InputError


class PricingProblem(NamedTuple):
    costs: Floats  # by tail and head; node 0 is the depot
    demands: Floats
    capacity: float
    prizes: Floats


def read_spprclib(path: Path) -> PricingProblem:
    text = read_text(path)

    def numbers(keyword: str, count: int) -> Floats:
        found = re.search(rf"^{keyword}[\s:]*([-+\d\s.]*)", text, re.MULTILINE)
        words = found[1].split() if found else []
        try:
            return np.array(words, np.float64).reshape(count)
        except ValueError:
            raise InputError(
                f"{path}: {keyword} must have {count:,} numbers, and has {len(words):,} words"
            ) from None

    count = int(numbers("DIMENSION", 1)[0])
    costs = numbers("EDGE_WEIGHT_SECTION", count * count).reshape(count, count)
    return PricingProblem(
        costs,
        numbers("DEMAND_SECTION", 2 * count)[1::2],
        float(numbers("CAPACITY", 1)[0]),
        -numbers("NODE_WEIGHT_SECTION", count),
    )
