"""The checks that input passes before compiled code sees it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats, Ints
from aqspp.support.errors import InputError
from aqspp.support.scalars import LARGEST_COST, as_number


def index_type(count: int) -> type[np.signedinteger[Any]]:
    return np.int32 if count < 2**31 else np.int64


def as_numbers(values: Any, name: str, dimensions: int = 1) -> NDArray[Any]:
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = np.array(array.tolist())
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not values of type {array.dtype}")
    if array.ndim != dimensions:
        raise InputError(f"{name} must have {dimensions} dimension(s); its shape is {array.shape}")
    return array


def refuse_where(wrong: NDArray[np.bool_], values: NDArray[Any], name: str, rule: str) -> None:
    """Raise for the first value that is marked wrong."""
    if wrong.any():
        position = np.unravel_index(np.argmax(wrong), wrong.shape)
        raise InputError(f"{name}[{', '.join(map(str, position))}] is {values[position]}: {rule}")


def as_indices(values: Any, name: str, count: int, kind: str) -> Ints:
    array = as_numbers(values, name)
    if np.ma.is_masked(values):
        refuse_where(np.ma.getmaskarray(values), values, name, "masked values are no ids")
    if array.dtype.kind == "f":
        refuse_where(array != np.floor(array), array, name, f"{kind}s are whole numbers")
    if array.size and (array.min() < 0 or array.max() >= count):
        refuse_where((array < 0) | (array >= count), array, name, f"{kind}s run from 0 to {count - 1}")
    return array.astype(np.int32)


def as_costs(values: Any, name: str) -> Floats:
    array = as_numbers(values, name).astype(np.float64)
    if np.ma.is_masked(values):
        array[np.ma.getmaskarray(values)] = np.nan
    wrong = ~(np.abs(array) <= LARGEST_COST) & (array != np.inf)
    refuse_where(wrong, array, name, f"a cost is a number within ±{LARGEST_COST:g}, or inf for a ban")
    return array


def require_equal_lengths(**arrays: NDArray[Any]) -> None:
    if len({len(array) for array in arrays.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(array)}" for name, array in arrays.items())
        raise InputError(f"lengths differ: {lengths}")


def as_u_turn_cost(cost: Any) -> float:
    return np.inf if cost == np.inf else as_number(cost, "the U-turn cost, unless inf,", -LARGEST_COST)


def concatenated_ranges(starts: Ints, counts: Ints) -> Ints:
    """`np.arange(start, start + count)` for each pair, end to end."""
    ends = np.cumsum(counts, dtype=np.int64)
    return np.repeat(starts - (ends - counts), counts) + np.arange(ends[-1] if len(ends) else 0)


def first_repeat(keys: NDArray[Any]) -> tuple[int, int] | None:
    """The positions of the earliest pair of equal keys, if there is one."""
    if (keys[1:] > keys[:-1]).all():
        return None
    ranked = np.sort(keys)
    if not (ranked[1:] == ranked[:-1]).any():
        return None
    order = np.argsort(keys, kind="stable")
    second = int(order[1:][ranked[1:] == ranked[:-1]].min())
    return int(np.argmax(keys == keys[second])), second


def matching_pairs(wanted: NDArray[Any], keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """The positions of every pair of equal values, one from each array."""
    order = np.argsort(keys, kind="stable")
    first, stop = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    return np.repeat(np.arange(len(wanted)), stop - first), order[concatenated_ranges(first, stop - first)]
