"""Tables as CSV, in which a user's text stays text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aqspp.support.files import write_text

if TYPE_CHECKING:
    import pandas

# Text that starts with apostrophes gets one more, so that the guard can be undone.
_FORMULA = re.compile(r"(?![+-]([\d.]+(e[+-]?\d+)?|inf)\Z)'*[=+\-@\t\r]")


def guarded(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguarded(cell: Any) -> Any:
    """Undo `guarded`."""
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell[1:]) else cell


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return the rows as CSV. NaN is left empty."""
    text = io.StringIO()
    cells = ([None if cell != cell else guarded(cell) for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue()


def write_frame(path: Path, frame: "pandas.DataFrame", float_format: str | None = None) -> None:
    """Write a data frame with no index."""
    frame = frame.rename(columns=guarded)
    for position, kind in enumerate(frame.dtypes):
        if kind.kind == "O":
            frame.isetitem(position, frame.iloc[:, position].map(guarded))
    write_text(path, frame.to_csv(index=False, float_format=float_format))
