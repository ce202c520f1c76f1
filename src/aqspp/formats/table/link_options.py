"""What a user says of the columns of a table or layer of links."""

import operator
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns
from aqspp.formats.table.numerals import NULLS
from aqspp.support.errors import InputError

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(r"\s*(.+?)\s*(!=|!~|<=|>=|==|[=~<>])\s*(.*?)\s*", re.DOTALL)
_SAME = {"true": "1", "yes": "1", "false": "0", "no": "0"}


class LinkOptions(NamedTuple):
    weight: str | None = None
    reverse_weight: str | None = None
    undirected: bool = False
    direction_column: str | None = None
    keep: str | Sequence[str] = ()
    levels: str | None = None
    join_within: float | None = None
    as_is: frozenset[str] = frozenset()

    def conditions(self) -> list[tuple[str, str, str]]:
        """Each one's column, relation and value."""
        found = []
        for text in self.keep if isinstance(self.keep, list | tuple) else [self.keep]:
            if not (isinstance(text, str) and (parts := _CONDITION.fullmatch(text))):
                raise InputError(
                    f"keep must be a column, then one of = != ~ !~ < <= > >=, then a value; not {text!r}"
                )
            found.append((parts[1], parts[2], parts[3]))
        return found

    def named_columns(self) -> list[str]:
        """Those that the user has already said what to do with."""
        named = [self.direction_column or "", *(self.levels or "").split(",")]
        return [name.partition(":")[0] for name in named] + [name for name, _, _ in self.conditions()]


def _plain(word: str) -> Any:
    word = word.strip().strip("'\"").lower()
    try:
        return word if word == "nan" else float(_SAME.get(word, word))
    except ValueError:
        return word


def _holds(columns: Columns, name: str, relation: str, value: str) -> NDArray[np.bool_]:
    column = columns.named(name, "keep")
    if relation in _ORDERS:
        if not isinstance(limit := _plain(value), float):
            raise InputError(f"keep compares {name} with {value!r}, which is no number")
        return _ORDERS[relation](column.numbers(name, may_be_null=True), limit)
    codes, words = column.texts(name)
    choices = [choice.strip() for choice in value.split(",")]
    if "~" in relation:  # single letters, such as modes, differ by case
        fits = [
            any(one in word if len(one) == 1 else one.lower() in word.lower() for one in choices)
            for word in words
        ]
    else:
        fits = [
            _plain(word) in map(_plain, choices) or ("" in choices and word.lower() in NULLS)
            for word in words
        ]
    return np.array(fits, np.bool_)[codes] != relation.startswith("!")


def kept_rows(columns: Columns, options: LinkOptions, may_leave_none: bool = False) -> NDArray[np.bool_]:
    """Whether each row meets every condition."""
    is_kept = np.ones(columns.row_count, np.bool_)
    for name, relation, value in options.conditions():
        is_kept &= _holds(columns, name, relation, value)
        if not (is_kept.any() or may_leave_none):
            held = ", ".join(map(repr, columns.named(name, "keep").texts(name)[1][:8]))
            raise InputError(f"no row is left by keep {name}{relation}{value}; that column holds {held}")
    return is_kept
