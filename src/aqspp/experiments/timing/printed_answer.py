"""Reading what a program printed. docs/own-solver.md defines the lines."""

import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from aqspp.support.errors import InputError

#: How C++, Python, Java, Julia, Rust, Go and the C library say it.
OUT_OF_MEMORY = re.compile(
    r"bad_alloc|MemoryError|out of memory|cannot allocate memory|memory allocation of \d+ bytes failed"
    r"|insufficient memory for the Java|Could not reserve enough space",
    re.IGNORECASE,
)
_SIZE = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_NUMBER = rf"[-+]?(?:{_SIZE}|inf|infinity|nan)"
_FLAGS = re.ASCII | re.IGNORECASE
#: By its first word: how a line is written, and what must follow that word.
_FORMS = {
    "cost": ("cost C", re.compile(_NUMBER, _FLAGS)),
    "arcs": ("arcs I J ...", re.compile(r"(?:[-+]?\d{1,18}(?: |$))*+", _FLAGS)),
    "no": ("no route", re.compile("route", _FLAGS)),
    "seconds": ("seconds S, with no unit and S from 0 up", re.compile(rf"\+?{_SIZE}", _FLAGS)),
    "measure": ("measure NAME NUMBER", re.compile(r"\S+ \S+")),
}
#: Such a line was meant as an answer. One like `cost is falling` is only a remark.
_ATTEMPT = re.compile(
    rf"(cost|arcs|seconds|measure(?: \S+)??) \[?{_NUMBER}(?<![a-z])|seconds {_NUMBER}$", _FLAGS
)


_REPORT = re.compile(
    rf"^[ \t]*(?:best[ \t]+({_NUMBER})((?:[ \t]+\d{{1,18}})*)|bound[ \t]+({_NUMBER}))[ \t\r]*$".encode(),
    _FLAGS | re.MULTILINE,
)


def reports_in(lines: bytes) -> Iterator[dict[str, Any]]:
    """Yield the arguments of `report` for each line `best C I J ...` and `bound B`."""
    for cost, arcs, bound in _REPORT.findall(lines):
        yield (
            {"cost": float(cost), "arcs": list(map(int, arcs.split()))}
            if cost
            else {"lower_bound": float(bound)}
        )


class Answer(NamedTuple):
    cost: float | None
    arcs: list[int] | None  # None if there is no route
    measures: dict[str, str]
    seconds: float | None


def _lines(file: Path) -> Iterator[str]:
    """One at a time, as a program may print more than memory holds. A carriage return ends one too."""
    if file.exists():
        with file.open(encoding="utf-8", errors="replace") as lines:
            yield from lines


def _parsed(line: str) -> tuple[str, str] | None:
    """Return what a well-formed line gives, such as `cost` or `measure steps`, and its value."""
    first, *rest = line.split(None, 1) or [""]
    if (key := first.lower()) not in _FORMS:
        return None
    value = " ".join("".join(rest).split())
    if not _FORMS[key][1].fullmatch(value):
        return None
    if key == "measure":
        name, value = value.split()
        return f"{key} {name}", value
    return None if key == "seconds" and math.isinf(float(value)) else (key, value.lower())


def _quoted(line: str) -> str:
    line = " ".join(line.split())
    return repr(line if len(line) <= 80 else line[:77] + "...")


def _is_same(one: str, other: str) -> bool:
    try:
        return one == other or float(one) == float(other)
    except ValueError:
        return False


def log_remarks(output: Path, errors: Path) -> None:
    """Pass on all but the answer to the job's log."""
    sys.stdout.writelines(line.rstrip("\n") + "\n" for line in _lines(output) if not _parsed(line))
    sys.stdout.writelines(line.rstrip("\n") + "\n" for line in _lines(errors))
    sys.stdout.flush()


def says_memory_ran_out(*files: Path) -> bool:
    return any(OUT_OF_MEMORY.search(line) for file in files for line in _lines(file))


def last_words(*files: Path) -> str:
    """Return the end of the first file that is not empty."""
    for file in files:
        with file.open("rb") as opened:
            opened.seek(max(file.stat().st_size - 300, 0))
            if said := " ".join(opened.read().decode(errors="replace").split()):
                return said
    return ""


def _values(name: str, output: Path) -> dict[str, str]:
    """Return the value of each line, once no two disagree and each malformed one has a well-formed twin."""
    values: dict[str, str] = {}
    lines: dict[str, str] = {}
    malformed: dict[str, str] = {}
    for line in _lines(output):
        if parsed := _parsed(line):
            key, value = parsed
            if not _is_same(values.setdefault(key, value), value):
                raise InputError(f"{name} printed both {lines[key]} and {_quoted(line)}")
            lines[key] = _quoted(line)
        elif attempt := _ATTEMPT.match(" ".join(line[:200].split())):
            first, *rest = (attempt[1] or "seconds").split()
            malformed.setdefault(" ".join([first.lower(), *rest]), line)
    for key, line in malformed.items():
        if key not in values:
            raise InputError(
                f"{name} printed {_quoted(line)}; write that line as {_FORMS[key.split()[0]][0]}"
            )
    if "no" in values and (values.get("arcs") or float(values.get("cost", "inf")) != math.inf):
        other = lines["arcs" if values.get("arcs") else "cost"]
        raise InputError(f"{name} printed both {lines['no']} and {other}")
    return values


def read_answer(name: str, output: Path) -> Answer | None:
    """Return None if it printed neither a whole route nor `no route`."""
    values = _values(name, output)
    measures = {key.split()[1]: value for key, value in values.items() if key.startswith("measure ")}
    seconds = float(values["seconds"]) if "seconds" in values else None
    if "no" in values:
        return Answer(None, None, measures, seconds)
    if {"cost", "arcs"} <= set(values):
        return Answer(float(values["cost"]), list(map(int, values["arcs"].split())), measures, seconds)
    return None
