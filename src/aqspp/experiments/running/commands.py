"""Running a program as a solver, and reading what it prints. docs/own-solver.md defines that."""

import os
import re
import resource
import subprocess
from pathlib import Path
from typing import Any

from aqspp.errors import InputError
from aqspp.experiments.running.process_tree import adopt_orphans
from aqspp.experiments.spec.command_lines import CommandLine

#: How C++, Python, Java, Julia, Rust, Go and the C library say it.
OUT_OF_MEMORY = re.compile(
    r"bad_alloc|MemoryError|out of memory|cannot allocate memory|memory allocation of \d+ bytes failed"
    r"|insufficient memory for the Java|Could not reserve enough space",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.ASCII)
# A process counts the memory of the one that forked it towards its own peak. So a shell, which is small,
# forks the program and leaves it to us. It starts at a line on the first pipe, and is killed if the second
# closes with none, which is when we die.
_LAUNCHER = """
start=$1 alive=$2 input=$3 output=$4 errors=$5; shift 5
(read -r _ <"$start" && exec "$@") <"$input" >"$output" 2>"$errors" &
echo $!
(read -r _ <"$alive" || kill -KILL $!) >/dev/null 2>&1 &
"""


def _lift_the_cap() -> None:
    """Julia and Java reserve far more addresses than they use, so a program is held to resident memory."""
    resource.setrlimit(resource.RLIMIT_AS, (resource.getrlimit(resource.RLIMIT_AS)[1],) * 2)


class Program:
    """It is forked at once and waits, so that `run` takes only the program's own time."""

    def __init__(self, name: str, line: CommandLine, scratch: Path) -> None:
        self._name, self.line, self.peak_bytes = name, line, 0
        # Files, not pipes: a process that the program leaves behind would hold a pipe open.
        self._output, self._errors = scratch / "output.txt", scratch / "errors.txt"
        if line.stdin and not os.path.isfile(line.stdin):
            raise InputError(f"{name} is to read {line.stdin}, which is no file")
        adopt_orphans()
        (start, self._start), (alive, self._alive) = os.pipe(), os.pipe()
        files = f"/dev/fd/{start}", f"/dev/fd/{alive}", line.stdin or os.devnull, self._output, self._errors
        self._pid = int(
            subprocess.check_output(
                ["/bin/sh", "-c", _LAUNCHER, "sh", *map(str, files), *line.words],
                stdin=subprocess.DEVNULL,
                env=os.environ | line.env,
                pass_fds=(start, alive),
                preexec_fn=_lift_the_cap,
            )
        )
        os.close(start)
        os.close(alive)

    def run(self) -> int:
        """Return its exit code."""
        os.write(self._start, b"\n")
        _, status, usage = os.wait4(self._pid, 0)
        os.write(self._alive, b"\n")
        self.peak_bytes = 1024 * usage.ru_maxrss
        return os.waitstatus_to_exitcode(status)

    def answer(self, code: int) -> tuple[Any, Any, dict[str, str], dict[str, float]]:
        """The cost and the arcs, or None for both if there is no route; its measures; and any search time.

        The lines that are none of these go to the log.
        """
        output, errors = (file.read_text(errors="replace") for file in (self._output, self._errors))
        found, measures, others = dict[str, list[str]](), dict[str, str](), []
        for line in output.splitlines():
            key, *words = line.lower().split() or [""]
            if key == "measure" and len(words) == 2:
                measures[line.split()[1]] = words[1]
            elif (key, words) == ("no", ["route"]) or _is_answer(key, words):
                found[key] = words
            else:
                others.append(line)
        print(*others, *errors.splitlines(), sep="\n", end="\n" * bool(others or errors), flush=True)
        is_whole = "no" in found or {"cost", "arcs"} <= set(found)
        if (code or not is_whole) and OUT_OF_MEMORY.search(errors + output):
            raise MemoryError
        if code:
            said = " ".join((errors or output)[-300:].split())
            ending = f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"
            raise InputError(f"{self._name} {ending}" + (f": {said}" if said else ""))
        if not is_whole:
            raise InputError(
                f"{self._name} must print the lines `cost C` and `arcs I J ...`, or `no route`; it printed "
                f"{output[:200]!r}"
            )
        reported = {"search_seconds": float(found["seconds"][0])} if "seconds" in found else {}
        if "no" in found:
            return None, None, measures, reported
        return float(found["cost"][0]), list(map(int, found["arcs"])), measures, reported


def _is_answer(key: str, words: list[str]) -> bool:
    """A line such as `cost is falling` is only a remark."""
    if key == "arcs":
        return all(re.fullmatch(r"[-+]?\d{1,18}", word, re.ASCII) for word in words)
    return key in ("cost", "seconds") and bool(words and _NUMBER.fullmatch(words[0]))
