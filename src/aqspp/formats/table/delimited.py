"""CSV and TSV files: find the header and the delimiter, and let pandas read the rest."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aqspp.formats.table.columns import (
    NUMBER_ROLES,
    Columns,
    Layout,
    describe_layouts,
    match_headings,
    with_others,
)
from aqspp.formats.table.numerals import settles_the_point
from aqspp.formats.text import LONGEST_LINE, Decoding, as_utf8, read_bytes
from aqspp.support.errors import InputError

_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 200
_COMMENT = rb"[ \t]*(#+|%+|//)[ \t]*"
#: What psql, the mysql client and Markdown draw round a table.
_RULE = re.compile(rb"^[ |+]*[-=:]{3}[-=:|+ ]*$", re.MULTILINE)
_FOOTER = re.compile(rb"\n(\(\d+ [^\d()\n,;|]+\)|\d+ rows? in set.*)(\s+Time: .*)?\s*\Z")


class _Body(NamedTuple):
    path: Path
    data: bytes
    start: int  # of the first row after the header
    header_line: int
    delimiter: str
    headings: list[str]
    is_as_on_disk: bool = False

    @property
    def width(self) -> int:
        return len(self.headings)

    def stream(self) -> io.BytesIO:
        stream = io.BytesIO(self.data)
        stream.seek(self.start)
        return stream

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with the line that it starts on. This is slow, and serves samples and errors."""
        csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
        text = io.TextIOWrapper(self.stream(), "utf-8", newline="")
        reader = csv.reader(text, delimiter=self.delimiter, skipinitialspace=True)
        line = self.header_line + 1
        try:
            for fields in reader:
                yield line, fields
                line = self.header_line + reader.line_num + 1
        except csv.Error:
            raise InputError(f"{self.path}, line {line}: a quotation mark is never closed") from None

    def parse(self, as_text: list[int], decimal: str, width: int) -> pd.DataFrame:
        # Given a path, pandas reads on several threads.
        source: dict[str, Any] = {"filepath_or_buffer": self.path, "skiprows": 1, "compression": None}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)
            return pd.read_csv(
                **(source if self.is_as_on_disk else {"filepath_or_buffer": self.stream()}),
                sep=self.delimiter,
                header=None,
                names=range(width),
                index_col=False,
                dtype=dict.fromkeys([*as_text, *range(self.width, width)], object),
                decimal=decimal,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )

    def frame(self, as_text: list[int], decimal: str) -> pd.DataFrame:
        try:
            return self.parse(as_text, decimal, self.width)
        except (pd.errors.ParserError, pd.errors.ParserWarning):
            widest = line = self.width
        for line, fields in self.records():
            if any(field.strip() for field in fields[self.width :]):
                hint = "; quote a decimal comma" if self.delimiter == "," else ""
                raise InputError(
                    f"{self.path}, line {line}: {len(fields)} fields under {self.width} headings{hint}"
                )
            widest = max(widest, len(fields))
        try:
            return self.parse(as_text, decimal, widest)
        except (pd.errors.ParserError, pd.errors.ParserWarning):
            raise InputError(
                f"{self.path}, line {line}: a quotation mark is never closed; is the file truncated?"
            ) from None


def _find_header(path: Path, data: bytes, layouts: list[Layout]) -> tuple[_Body, dict[str, int]]:
    stream = io.BytesIO(data)
    for number, line in enumerate(islice(stream, _MOST_TITLE_LINES), 1):
        for delimiter in _DELIMITERS:
            headings = next(
                csv.reader(
                    [
                        re.sub(
                            b"^" + _COMMENT + rb"(?=\w)" if delimiter in " \t" else b"^$", b"", line[:100_000]
                        )
                        .decode(errors="replace")
                        .rstrip("\n")
                    ],
                    delimiter=delimiter,
                    skipinitialspace=True,
                ),
                [],
            )
            if delimiter == " " and len(headings) > max(map(len, layouts)):
                continue  # a title in prose
            if positions := match_headings(headings, layouts, f"{path}, line {number}"):
                return _Body(path, data, stream.tell(), number, delimiter, headings), positions
    first = data.lstrip()[:80].partition(b"\n")[0].decode(errors="replace")
    found = f"it starts with {first!r}" if first else "it is empty"
    raise InputError(f"{path}, line 1: no header names the columns {describe_layouts(layouts)}; {found}")


def _without_frame(data: bytes) -> bytes:
    """Lines are emptied and not removed, so that they keep their numbers."""
    if footer := _FOOTER.search(data, max(0, len(data) - 200)):
        data = data[: footer.start() + 1]
    if _RULE.search(data, 0, 4096):
        data = _RULE.sub(b"", data)
    return data.rstrip(b"\n") + b"\n" if data.endswith(b"\n\n") else data


def _without_comments(body: _Body) -> _Body:
    """Where the header or what stands above it is a comment, so is any line that starts alike."""
    if (
        not (mark := re.match(_COMMENT + rb"(?<=\s)\w", body.data))
        or b"\n" + mark[1] not in body.data[body.start - 1 :]
    ):
        return body
    rest = re.sub(rb"(?m)^" + mark[1] + rb"(\s.*)?$", b"", body.data[body.start :])
    return body._replace(data=body.data[: body.start] + rest)


def _refuse_swallowed_rows(body: _Body, row_count: int, numbers: list[int]) -> None:
    """A quoted field may hold several lines, but no two of its record's lines may read as rows."""
    if b'"' not in body.data or body.data.count(b"\n", body.start, -1) < row_count:
        return

    def is_row(text: str) -> bool:
        parts = text.split(body.delimiter)
        return len(parts) >= body.width and all(
            re.fullmatch(r"\s*-?[\d.,]+\s*", parts[position]) for position in numbers
        )

    for line, fields in body.records():
        lines = body.delimiter.join(fields).split("\n")
        if len(lines) > 1 and sum(map(is_row, lines)) > 1:
            raise InputError(
                f"{body.path}, line {line}: a stray quotation mark swallows the rows after it; "
                "remove it, or close it"
            )


def _is_safe(column: pd.Series, sample: list[str], body: _Body, decimal: str) -> bool:
    """Whether pandas's reading of a column of numbers is the only one."""
    if column.dtype.kind != "f":
        return column.dtype.kind in "iu"
    if np.isinf(column).any() and re.search(rb"\d[eE]\+?\d{3}|\d{300}", body.data):
        return False
    texts = sample if decimal == "." else [text.translate({ord(","): ".", ord("."): ","}) for text in sample]
    return any(map(settles_the_point, texts)) or body.data.find(decimal.encode(), body.start) < 0


def _may_hide_digits(body: _Body) -> bool:
    """Whether some field starts like 007 or +7, which would not survive being read as a number."""
    data = np.frombuffer(body.data, np.uint8)
    separator = ord(body.delimiter)
    has_plus = b"+" in body.data
    for start in range(body.start - 1, len(data), 1 << 16):
        piece = data[start : start + (1 << 16) + 2]
        before = piece[:-2]
        first = piece[1:-1]
        second = piece[2:]
        is_odd = (first == ord("0")) | (first == ord("+")) if has_plus else first == ord("0")
        is_odd &= (before == separator) | (before <= ord('"'))
        if (is_odd & (second - ord("0") < 10)).any():
            return True
    return False


def _refuse_cut_last_line(body: _Body) -> None:
    last = body.data[body.data.rfind(b"\n") + 1 :].decode()
    if (
        last.strip()
        and '"' not in last
        and body.delimiter != " "
        and last.count(body.delimiter) + 1 < body.width
    ):
        line = body.data.count(b"\n") + 1
        raise InputError(
            f"{body.path}, line {line}: the last line has missing fields and no end; is the file truncated?"
        )


def _tntp_as_csv(data: bytes) -> bytes:
    """In its tables of nodes and of flows, any run of blanks parts two fields. Lines keep their numbers."""
    lines = [
        b"" if line.lstrip().startswith(b"<") else line.strip(b"~; \t").partition(b"~")[0]
        for line in data.split(b"\n")
    ]
    # A heading may be several words, and then tabs part the headings.
    marks = (rb"\s*\t\s*" if re.match(rb"[A-Za-z].*\t", line) else rb"[\s:]+" for line in lines)
    return b"\n".join(re.sub(mark, b",", line.strip(b"; \t")) for mark, line in zip(marks, lines)) + b"\n"


def _tntp_header(data: bytes) -> bytes:
    """Return the header that a table lacks. The count of its columns tells which table it is."""
    first = next(filter(None, data[:100_000].split(b"\n")), b"")
    if not re.fullmatch(rb"\d+(,[-+.\deE]+)+", first):
        return b""
    return {2: b"node,x,y\n", 3: b"from,to,volume,cost\n"}.get(first.count(b","), b"")


def read_columns(
    path: Path, layouts: list[Layout], decoding: Decoding, are_others_text: bool = False
) -> Columns:
    """With `are_others_text`, the columns that have no role are kept as they are written."""
    data = as_utf8(raw := read_bytes(path), path, decoding)
    is_tntp = ".tntp" in map(str.lower, path.suffixes) or b"<END OF METADATA>" in data[:4096]
    data = _without_frame(_tntp_as_csv(data) if is_tntp else data)
    header = _tntp_header(data) if is_tntp else b""
    body, positions = _find_header(path, data := header + data if header else data, layouts)
    body = body._replace(header_line=0) if header else body
    body = _without_comments(body)
    body = body._replace(
        is_as_on_disk=body.data is raw and body.header_line == 1 and path.stat().st_size == len(data)
    )
    del raw
    _refuse_cut_last_line(body)
    if body.start == len(data):
        return Columns(
            {role: np.empty(0, object) for role in positions},
            lambda row: str(path),
            decoding.notes,
            body.delimiter,
        )
    sample = [fields for _, fields in islice(body.records(), 100) if len(fields) >= body.width]
    ids = [position for role, position in positions.items() if role not in NUMBER_ROLES]
    numbers = [position for role, position in positions.items() if role in NUMBER_ROLES]
    has_commas = body.delimiter == ";" and any(
        "," in fields[position] for fields in sample for position in numbers
    )
    decimal = "," if has_commas else "."

    # Ids are read as numbers, which is several times faster, only where that loses nothing.
    as_text = [
        index for index in ids if not all(re.fullmatch("0|[1-9][0-9]*", fields[index]) for fields in sample)
    ]
    if len(as_text) < len(ids) and _may_hide_digits(body):
        as_text = ids
    others = [index for index in range(body.width * are_others_text) if index not in positions.values()]
    frame = body.frame([*as_text, *others], decimal)
    _refuse_swallowed_rows(body, len(frame), numbers)
    unsafe = [
        index
        for index in ids
        if index not in as_text and (frame[index].dtype.kind not in "iu" or frame[index].min() < 0)
    ]
    unsafe += [
        index
        for index in numbers
        if not _is_safe(frame[index], [fields[index] for fields in sample], body, decimal)
    ]
    if unsafe:
        frame = body.frame([*ids, *numbers, *others], decimal)
    if unsafe or (as_text == ids and not numbers):  # a column that is read as numbers has no blank row
        is_blank = frame[sorted(set(positions.values()))].map(lambda field: not field.strip()).all(axis=1)
        frame = frame[~is_blank]
    rows = frame.index

    def location_of(row: int) -> str:
        return f"{path}, line {next(islice(body.records(), rows[row], None))[0]}"

    values: dict[str, Any] = {role: frame[position].to_numpy() for role, position in positions.items()}
    return with_others(
        Columns(values, location_of, decoding.notes, body.delimiter), frame, body.headings, positions
    )
