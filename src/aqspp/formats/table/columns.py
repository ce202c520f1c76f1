"""A table whose columns have known roles, read as ids or as costs, with errors that name the row."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aqspp.formats.table.numerals import NULLS, parse_numbers
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.network.ids import unfloated
from aqspp.support.errors import InputError
from aqspp.support.notes import Doubt
from aqspp.support.scalars import LARGEST_COST

#: For each role the headings that mean it, the usual one first. A role that ends in ? may be missing.
Layout = dict[str, tuple[str, ...]]
NUMBER_ROLES = ("cost", "reverse_cost", "own_cost", "own_reverse_cost", "friction", "x", "y", "lon", "lat")
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,18}|1[0-9]{19}")


def plain_heading(heading: Any) -> str:
    """Case, spaces and bracketed units do not count."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", str(heading).lower())


def heading_words(heading: Any) -> list[str]:
    """In lower case. A capital or a digit starts a word too."""
    return [
        word.lower() for word in re.findall(r"[A-Z]+(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_]*|\d+", str(heading))
    ]


def match_headings(
    headings: Iterable[Any], layouts: Iterable[Layout], location: str
) -> dict[str, int] | None:
    """Each role's position, in the first layout that fits."""
    written = [str(heading).strip() for heading in headings]
    names = list(map(plain_heading, written))
    for layout in layouts:
        found = {}
        for role, spellings in layout.items():
            tiers = (written, spellings[:1]), (names, spellings[:1]), (names, spellings)
            matches = (
                [position for position, name in enumerate(given) if name in wanted] for given, wanted in tiers
            )
            found[role] = next(filter(None, matches), [])
        if all(positions or role.endswith("?") for role, positions in found.items()):
            for role, positions in found.items():
                if len(positions) > 1:
                    first, second = (position + 1 for position in positions[:2])
                    raise InputError(
                        f"{location}: columns {first} and {second} could both be the {role.rstrip('?')}"
                    )
            return {role.rstrip("?"): positions[0] for role, positions in found.items() if positions}
    return None


def describe_layouts(layouts: Iterable[Layout]) -> str:
    needed = (
        ",".join(
            layout[role][0] if role.endswith("cost") else role for role in layout if not role.endswith("?")
        )
        for layout in layouts
    )
    return " or ".join(dict.fromkeys(needed))


def object_array(values: Iterable[Any]) -> NDArray[Any]:
    """One entry a value, even if the values are tuples."""
    return np.fromiter(values, object)


class Columns(NamedTuple):
    values: dict[str, NDArray[Any]]  # by role
    location_of: Callable[[int], str]  # where a row is, as "arcs.csv, line 7"
    notes: list[str]
    delimiter: str = ""
    headings: Mapping[str, str] = {}  # by role, as written
    others: Mapping[str, NDArray[Any]] = {}  # by heading: the columns with no role

    @property
    def is_text(self) -> bool:
        """Whether strings come from a file, and may be padded or stand for numbers."""
        return bool(self.delimiter)

    @property
    def row_count(self) -> int:
        return len(next(iter(self.values.values())))

    def named(self, name: str, option: str) -> "Columns":
        """The column that a user's option names, alone and with that name as its role."""
        written = {self.headings[role]: self.values[role] for role in self.headings} | dict(self.others)
        for is_meant in (name.__eq__, lambda heading: plain_heading(heading) == plain_heading(name)):
            for heading in filter(is_meant, written):
                return self._replace(values={name: written[heading]}, headings={name: heading}, others={})
        raise InputError(f"{option} names the column {name!r}, and there are only {', '.join(written)}")

    def refuse(self, row: Any, cause: str) -> NoReturn:
        raise InputError(f"{self.location_of(int(row))}: {cause}")

    def place_of(self, row: Any) -> str:
        """Return where a row is, with no folder, as a note goes into outputs."""
        return re.sub(r".*[/\\](?=[^/\\]*, line \d+$)", "", self.location_of(int(row)))

    def doubt(self, kind: str, row: Any, cause: str) -> None:
        self.notes.append(Doubt(kind, f"{self.location_of(int(row))}: {cause}"))

    def shown(self, role: str, row: Any) -> str:
        return repr(self.values[role][row : row + 1].tolist()[0])

    def ids(self, *roles: str) -> tuple[list[Ints], NDArray[Any]]:
        """The columns as positions among their distinct ids, and those ids."""
        columns = [self.values[role] for role in roles]
        if len({column.dtype for column in columns}) > 1:
            columns = [
                column.astype(str).astype(object) if self.is_text else column.astype(object)
                for column in columns
            ]
        codes, names = _factorize(columns)
        if self.is_text and names.dtype == object:
            trimmed = object_array(name.strip() or None for name in names)
            if (trimmed != names).any():
                merged, names = pd.factorize(trimmed)
                codes = merged[codes]
            codes, names = self._rejoined(codes, names)
            names = _as_whole_numbers(names)
        elif names.dtype == object and len(set(map(str, names))) < len(names):
            twin = next(text for text, count in Counter(map(str, names)).items() if count > 1)
            row = int(np.isin(codes, [index for index, name in enumerate(names) if name == twin]).argmax())
            cause = f"the id {twin} is given both as a number and as text; give all ids one type"
            self.doubt("ids", row % len(columns[0]), cause)
        if len(codes) and codes.min() < 0:
            role, row = divmod(int(codes.argmin()), len(columns[0]))
            self.refuse(row, f"the {roles[role]} is missing")
        return np.split(codes, len(roles)), names if names.dtype.kind in "iu" else names.astype(object)

    def positions_of(self, role: str, known: NDArray[Any], kind: str) -> Ints:
        """Where each of a column's ids is among a network's. `kind` is as in "a node"."""
        if self.values[role].dtype.kind in "iu":
            found = positions_among(known, self.values[role], self.is_text)
        else:
            (codes,), names = self.ids(role)
            found = positions_among(known, names, self.is_text)[codes]
        if (found < 0).any():
            row = (found < 0).argmax()
            self.refuse(row, f"the {role} {self.shown(role, row)} is not {kind} of the network")
        return found

    def texts(self, role: str) -> tuple[Ints, list[str]]:
        """Return a column as positions among its distinct texts, and those, trimmed. NA is text too."""
        try:
            codes, distinct = pd.factorize(self.values[role], use_na_sentinel=False)
        except TypeError:  # lists, as OSMnx has
            codes, distinct = pd.factorize(object_array(map(str, self.values[role])))
        return codes, ["" if np.all(pd.isna(text)) else unfloated(str(text).strip()) for text in distinct]

    def words(self, role: str) -> tuple[Ints, list[str]]:
        """Return `texts`, with each that stands for a missing value left empty."""
        codes, texts = self.texts(role)
        return codes, ["" if text.lower() in NULLS else text for text in texts]

    def only(self, rows: Ints) -> "Columns":
        values, others = (
            {key: column[rows] for key, column in part.items()} for part in (self.values, self.others)
        )
        return self._replace(
            values=values, others=others, location_of=lambda row: self.location_of(rows.item(row))
        )

    def other_numbers(self) -> dict[str, Floats]:
        """By heading, each column with no role that holds only numbers and gaps."""
        found: dict[str, Floats] = {}
        for heading, column in self.others.items():
            with suppress(InputError):
                for part in (column[:50], column):  # a column of names fails at once
                    numbers = Columns({"": part}, str, [], self.delimiter).numbers("", may_be_null=True)
                found |= {} if np.isnan(numbers).all() else {heading: numbers}
        return found

    def _rejoined(self, codes: Ints, names: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
        """Ids that are written both as whole numbers and as floats."""
        whole = object_array(map(unfloated, names))
        merged, distinct = pd.factorize(whole)
        if len(distinct) == len(names):
            if rounded := next((name for name in names[whole != names] if re.search(r"\.\d+E", name)), None):
                cause = f"ids such as {rounded} have lost digits in a spreadsheet; save that column as text"
                self.doubt("ids", (names[codes] == rounded).argmax() % self.row_count, cause)
            return codes, names
        twin = int(np.argmax((np.bincount(merged)[merged] > 1) & (whole != names)))
        pair = f"ids are written both as {whole[twin]} and as {names[twin]}"
        if not all(map(_WHOLE.fullmatch, distinct)):
            self.doubt("ids", (codes == twin).argmax() % self.row_count, f"{pair}, which would be two")
            return codes, names
        self.notes.append(f"{pair}; they are taken as the same")
        return np.append(merged, -1)[codes], distinct

    def numbers(self, role: str, may_be_null: bool = False) -> Floats:
        column = self.values[role]
        if column.dtype.kind not in "iuf":
            codes, distinct = pd.factorize(column, use_na_sentinel=False)
            texts = ["" if np.all(pd.isna(text)) else str(text) for text in distinct]

            def refuse(index: int, cause: str) -> NoReturn:
                self.refuse((codes == index).argmax(), cause)

            def doubt(index: int, cause: str) -> None:
                self.doubt("numbers", (codes == index).argmax(), cause)

            column = np.array(parse_numbers(texts, role, self.delimiter, refuse, doubt))[codes]
        numbers = column.astype(np.float64, copy=False)
        wrong = ~(np.abs(numbers) <= LARGEST_COST) & (numbers != np.inf)
        if wrong.any() and (wrong := wrong & ~(np.isnan(numbers) & may_be_null)).any():
            row = wrong.argmax()
            self.refuse(
                row,
                f"the {role} is "
                + ("missing" if np.isnan(numbers[row]) else f"out of range: {numbers[row]}"),
            )
        return numbers


def _factorize(columns: list[NDArray[Any]]) -> tuple[Ints, NDArray[Any]]:
    """The columns' codes end to end, and the distinct values."""
    count = sum(map(len, columns))
    if columns[0].dtype.kind == "i" and count:
        least = min(int(column.min()) for column in columns)
        most = max(int(column.max()) for column in columns)
        if least >= 0 and most < min(2 * count, 2**31):  # ids that are nearly consecutive need no hashing
            is_used = np.zeros(most + 1, np.bool_)
            codes = np.empty(count, np.int32)
            for column in columns:
                is_used[column] = True
            ranks = np.cumsum(is_used, dtype=np.int32) - 1
            for column, part in zip(columns, np.split(codes, len(columns))):
                ranks.take(column, out=part, mode="clip")
            return codes, np.flatnonzero(is_used)
    return pd.factorize(np.concatenate(columns), sort=columns[0].dtype.kind in "iu")


def _as_whole_numbers(names: NDArray[Any]) -> NDArray[Any]:
    """Numbers, if every id would be written back just as it is."""
    if not all(map(_WHOLE.fullmatch, names)):
        return names
    numbers = list(map(int, names))
    for kind in (np.int64, np.uint64):
        if np.iinfo(kind).min <= min(numbers, default=0) and max(numbers, default=0) <= np.iinfo(kind).max:
            return np.array(numbers, kind)
    return names


def positions_among(known: NDArray[Any], wanted: NDArray[Any], as_text: bool) -> Ints:
    """Where each wanted id is among the distinct known ones, or -1."""
    if as_text or known.dtype != wanted.dtype:
        is_plain = known.dtype == wanted.dtype != object
        convert: Any = str if as_text else lambda name: name
        known, wanted = (
            ids if is_plain else object_array(map(convert, ids.tolist())) for ids in (known, wanted)
        )
    index = pd.Index(known, dtype=known.dtype, tupleize_cols=False)
    found = index.get_indexer(pd.Index(wanted, dtype=wanted.dtype, tupleize_cols=False))
    if (is_missing := found < 0).any():
        # One of the two tables may have gone through floats, as a column with a gap does in pandas.
        names, missing = (
            [unfloated(str(name)) for name in ids.tolist()] for ids in (known, wanted[is_missing])
        )
        counts = Counter(names)
        rows = {name: row for row, name in enumerate(names)}
        found[is_missing] = [rows[name] if counts[name] == 1 else -1 for name in missing]
    return found


def frame_columns(frame: pd.DataFrame, layouts: list[Layout], name: str, notes: list[str]) -> Columns:
    positions = match_headings(frame.columns, layouts, name)
    if positions is None:
        raise InputError(
            f"{name} must have the columns {describe_layouts(layouts)}; it has {list(frame.columns)}"
        )
    values = {role: frame.iloc[:, position].to_numpy() for role, position in positions.items()}
    return with_others(
        Columns(values, lambda row: f"{name}, row {frame.index[row]}", notes), frame, frame.columns, positions
    )


def with_others(
    columns: Columns, frame: pd.DataFrame, headings: Iterable[Any], positions: dict[str, int]
) -> Columns:
    names = [str(heading).strip() for heading in headings]
    others = {
        name: frame.iloc[:, position].to_numpy()
        for position, name in enumerate(names)
        if name and position not in positions.values()
    }
    return columns._replace(headings={role: names[index] for role, index in positions.items()}, others=others)
