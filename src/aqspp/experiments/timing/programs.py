"""Running a program as a solver."""

import os
import resource
import subprocess
import threading
from collections.abc import Callable
from pathlib import Path

from aqspp.experiments.timing import printed_answer
from aqspp.experiments.timing.command_lines import CommandLine
from aqspp.experiments.timing.process_tree import adopt_orphans
from aqspp.support.errors import InputError

# A process counts the memory of the one that forked it towards its own peak. So a shell, which is small,
# forks the program and leaves it to us. It starts at a line on the first pipe, and is killed if the second
# closes with none, which is when we die.
_LAUNCHER = """
start=$1 alive=$2 input=$3 output=$4 errors=$5; shift 5
(read -r _ <"$start" && exec "$@") <"$input" >"$output" 2>"$errors" &
echo $!
(read -r _ <"$alive" || kill -KILL $!) >/dev/null 2>&1 &
"""
_SECONDS_BETWEEN_LOOKS = 0.01


def _lift_the_cap() -> None:
    """Julia and Java reserve far more addresses than they use, so a program is held to resident memory."""
    resource.setrlimit(resource.RLIMIT_AS, (resource.getrlimit(resource.RLIMIT_AS)[1],) * 2)


def printed_files(scratch: Path) -> tuple[Path, Path]:
    """Return where a solver's output and its errors go.

    They are files and not pipes, as a process that a program leaves behind would hold a pipe open.
    """
    return scratch / "output.txt", scratch / "errors.txt"


class Program:
    """It is forked at once and waits, so that `run` takes only the program's own time."""

    def __init__(self, name: str, line: CommandLine, scratch: Path) -> None:
        self._name, self.line, self.peak_bytes = name, line, 0
        self._output, self._errors = printed_files(scratch)
        if line.stdin and not os.path.isfile(line.stdin):
            raise InputError(f"{name} is to read {line.stdin}, which is no file")
        self._has_ended = threading.Event()
        self._follower: threading.Thread | None = None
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

    def follow(self, report: Callable[..., None]) -> None:
        """Pass on what it reports as it runs, so that a limit loses none of that."""
        self._output.write_bytes(b"")

        def read_on() -> None:
            with self._output.open("rb") as output:
                text = b""
                has_ended = False
                while not has_ended:
                    has_ended = self._has_ended.wait(_SECONDS_BETWEEN_LOOKS)
                    lines, _, text = (text + output.read()).rpartition(b"\n")
                    for arguments in printed_answer.reports_in(lines):
                        report(**arguments)

        self._follower = threading.Thread(target=read_on, daemon=True)
        self._follower.start()

    def run(self) -> int:
        """Return its exit code."""
        os.write(self._start, b"\n")
        _, status, usage = os.wait4(self._pid, 0)
        os.write(self._alive, b"\n")
        self.peak_bytes = 1024 * usage.ru_maxrss
        return os.waitstatus_to_exitcode(status)

    def require_success(self, code: int) -> None:
        """Once it has ended, raise what it died of, if anything."""
        os.close(self._start)
        os.close(self._alive)
        self._has_ended.set()
        if self._follower:
            self._follower.join()
        if code and printed_answer.says_memory_ran_out(self._errors, self._output):
            raise MemoryError
        if code:
            said = printed_answer.last_words(self._errors, self._output)
            ending = f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"
            raise InputError(f"{self._name} {ending}" + (f": {said}" if said else ""))

    def answer(self, code: int) -> printed_answer.Answer:
        self.require_success(code)
        if answer := printed_answer.read_answer(self._name, self._output):
            return answer
        if printed_answer.says_memory_ran_out(self._errors, self._output):
            raise MemoryError
        raise InputError(
            f"{self._name} must print the lines `cost C` and `arcs I J ...`, or `no route`; it printed "
            f"{printed_answer.last_words(self._output)!r}"
        )
