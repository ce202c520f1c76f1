"""What a campaign says on the console. Snakemake's own log keeps the rest."""

import logging
import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from aqspp.experiments.campaign.batch_files import Failure
from aqspp.support.errors import EXPECTED_ERRORS

_SECONDS_BETWEEN_LINES = 30
_LOG_TAIL = 20_000  # bytes


def or_stop(call: Callable[..., Any], *arguments: Any) -> Any:
    """Snakemake would bury the message of a mistake in a traceback."""
    try:
        return call(*arguments)
    except EXPECTED_ERRORS as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


class Work(NamedTuple):
    """A job that is to run."""

    group: str  # its experiment, or what else it is for
    seconds: float  # a rough forecast


def _duration(seconds: float) -> str:
    return (
        f"{seconds:.0f} s"
        if seconds < 100
        else f"{seconds / 60:.0f} min"
        if seconds < 6000
        else f"{seconds / 3600:.1f} h"
    )


def _cause(logs: list[str]) -> str:
    """A job that fails says why in its last line. One that is killed leaves only what it was doing."""
    tail = ""
    for log in filter(os.path.isfile, logs):
        with open(log, "rb") as file:
            file.seek(max(os.path.getsize(log) - _LOG_TAIL, 0))
            tail += file.read().decode(errors="replace")
    lines = [line for line in tail.splitlines() if line.strip()]
    if errors := [line for line in lines[-20:] if line.startswith("error: ")]:
        return errors[-1].removeprefix("error: ")
    if lines and ("Traceback" in tail or not lines[-1].startswith("replicate ")):
        return f"the job's last words were: {lines[-1].strip()}"
    return "the job was killed"


class Console(logging.Filter):
    """A filter on Snakemake's console. It holds back the lines on single jobs, and counts them instead."""

    def __init__(self, is_running: Callable[[bool], bool], closing: str) -> None:
        """`is_running` is told whether the run is only now being announced."""
        super().__init__()
        self._is_running, self._closing = is_running, closing
        self._work: dict[int, Work] = {}
        self._done: set[int] = set()
        self._failures: list[str] = []
        self._noted: set[str] = set()
        self._is_interrupted = False
        self._started = self._said = time.monotonic()

    def _say(self, text: str) -> None:
        if self._is_running(False):
            print(text, file=sys.stderr, flush=True)

    def note(self, notes: Iterable[str]) -> None:
        """Print each once, however brief the console is."""
        for note in notes:
            if note not in self._noted:
                self._noted.add(note)
                print(f"note: {note}", file=sys.stderr)

    def start(self, work: dict[int, Work]) -> None:
        self._work = work
        self._started = time.monotonic()
        self._totals = Counter(job.group for job in work.values())
        self._counts = Counter[str]()
        if len(work) > 1:
            self._say(
                f"{len(work):,} jobs: "
                + ", ".join(f"{group} {count:,}" for group, count in self._totals.items())
            )

    def _finish(self, job: int) -> None:
        self._done.add(job)
        self._counts[group := self._work[job].group] += 1
        now = time.monotonic()
        is_complete = self._counts[group] == self._totals[group]
        if len(self._done) < len(self._work) and (is_complete or now > self._said + _SECONDS_BETWEEN_LINES):
            done = sum(self._work[job].seconds for job in self._done)
            left = (now - self._started) * (sum(work.seconds for work in self._work.values()) / done - 1)
            state = "done" if is_complete else f"{self._counts[group]:,} of {self._totals[group]:,} jobs"
            self._say(
                f"[{len(self._done) / len(self._work):4.0%}] {group}: {state}; about {_duration(left)} left"
            )
            self._said = now

    def filter(self, record: logging.LogRecord) -> bool:
        fields = vars(record)
        if str(record.msg).startswith(
            "Missing metadata for file"
        ):  # the report, on files from a clone or a redraw
            return False
        event = str(getattr(fields.get("event"), "value", ""))
        if not self._is_running(event == "workflow_started"):
            return True
        if event == "job_finished" and fields["job_id"] in self._work:
            self._finish(fields["job_id"])
        elif event == "job_error":
            logs = [str(log).partition(" (")[0] for log in fields["log"]]
            failure = (
                f"error: {_cause(logs)}\n  in the rule {fields['rule_name']}; its log is "
                f"{', '.join(logs[:1])}"
            )
            if failure not in self._failures:
                self._failures.append(failure)
        elif str(record.msg).startswith("Nothing to be done"):
            self._say(f"Nothing to be done. {self._closing}")
        elif str(record.msg).startswith(("Terminating processes", "Will exit after")):
            self._is_interrupted = True
            return True
        # Once jobs run, `fail` has the last word. Other errors come with no job to blame.
        is_about_a_job = (
            event == "job_error"
            or "CalledProcessError" in str(record.msg)
            or "At least one job" in str(record.msg)
        )
        return record.levelno >= logging.WARNING and not (is_about_a_job or self._failures)

    def report(self, failures: list[tuple[str, Failure]]) -> None:
        """The first error of each solver in each experiment, however brief the console is."""
        groups: dict[tuple[str, str], list[tuple[str, Failure]]] = {}
        for instance, failure in failures:
            groups.setdefault((instance.partition(",")[0], failure.solver), []).append((instance, failure))
        for (instance, first), *others in groups.values():
            more = f" (and on {len(others):,} more; runs.csv has each cause)" if others else ""
            print(f"error: {first.solver} on {instance}{more}: {first.cause}", file=sys.stderr)
            print(f"  to repeat that one solve: {first.command}", file=sys.stderr)
        if failures:
            print(
                f"{len(failures):,} solves have the status error. The next run tries them again.",
                file=sys.stderr,
            )

    def report_disturbed(self, counts: dict[str, tuple[int, int]]) -> None:
        """Of the experiments that this run timed."""
        timed = {work.group for work in self._work.values()}
        if said := [
            f"{count:,} of {of:,} in {name}" for name, (count, of) in counts.items() if name in timed
        ]:
            print(
                "note: solves were disturbed, as they took far more wall time than CPU time: "
                f"{', '.join(said)}. "
                "They count in the means; alone=true on an idle machine avoids most.",
                file=sys.stderr,
            )

    def succeed(self, closing: str = "") -> None:
        if len(self._work) > 1:
            self._say(f"Done in {_duration(time.monotonic() - self._started)}. {closing or self._closing}")

    def fail(self, logs: list[str]) -> None:
        self._say(
            f"Stopped after {len(self._done):,} of {len(self._work):,} jobs. The same command "
            f"resumes. Snakemake's log: {', '.join(logs)}"
        )
        failures = [] if self._is_interrupted else self._failures[:3]
        self._say("\n".join(failures) or "It was interrupted, and no job failed by itself.")
