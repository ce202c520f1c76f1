"""How commands behave in a shell: progress while they work, and an exit status when they fail."""

import json
import math
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import typer
from rich.console import Console

from aqspp.support.errors import EXPECTED_ERRORS, LimitError, NegativeCycleError, NoRouteError, NoteWarning

NO_ROUTE, BAD_INPUT, UNDECIDED, INTERNAL, INTERRUPTED, PIPE_CLOSED = 1, 2, 3, 70, 130, 141


def say(text: str) -> None:
    """Everything but the result goes to standard error."""
    print(text, file=sys.stderr)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that names the stage. Only a terminal shows it."""
    from aqspp.kernels.cache import compile_listeners
    from aqspp.problem.meter import Meter, progress_listeners

    def announce_compiling() -> None:
        compile_listeners.clear()
        say("Compiling for this machine. That takes some seconds, and only the first time.")

    compile_listeners.append(announce_compiling)
    console = Console(stderr=True)
    try:
        if not console.is_terminal:
            yield lambda stage: None
            return
        from rich import progress as bars

        columns = (
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}"),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
        )
        with bars.Progress(
            *columns, bars.TimeElapsedColumn(), console=console, transient=True, redirect_stdout=False
        ) as display:
            task = display.add_task("starting", total=None)

            def name_stage(name: str, share: float | None = None) -> None:
                display.tasks[task].total = None if share is None else 1.0  # with none, the bar only pulses
                display.update(task, description=name, completed=min(share or 0.0, 0.99))

            def show(meter: Meter) -> None:
                if meter.stage:
                    name_stage(*meter.stage)
                elif labels := meter.labels_settled + meter.nodes_settled:
                    name_stage(f"searching: {labels:,} labels settled")

            progress_listeners.append(show)
            yield name_stage
    finally:
        compile_listeners.clear()
        progress_listeners.clear()


def _discard_output() -> None:
    """Python flushes it once more as it ends."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def reporting_failures(as_json: bool = False) -> Iterator[None]:
    def fail(code: int, status: str, message: Any, **fields: Any) -> NoReturn:
        empty: dict[str, Any] = {"status": status, "cost": None, "nodes": [], "arcs": [], "is_simple": None}
        try:
            if as_json:
                print(json.dumps(empty | {"message": str(message)} | fields, default=str))
            sys.stdout.flush()
        except OSError:  # the output itself is what cannot be written
            _discard_output()
        say(f"error: {message}" if code == BAD_INPUT else str(message))
        raise typer.Exit(code)

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            warnings.simplefilter("ignore", NoteWarning)  # a command prints its notes itself
            try:
                yield
            except NoRouteError as error:
                str(error)  # finding the reason can fail too
                raise
            sys.stdout.flush()
    except NoRouteError as error:
        fail(NO_ROUTE, "no_route", error)
    except NegativeCycleError as error:
        fail(
            BAD_INPUT,
            "negative_cycle",
            error,
            cycle={"nodes": error.nodes, "arcs": error.arcs, "cost": error.cost},
        )
    except LimitError as error:
        fail(
            UNDECIDED,
            "limit",
            error,
            lower_bound=error.lower_bound if math.isfinite(error.lower_bound) else None,
        )
    except EXPECTED_ERRORS as error:
        fail(BAD_INPUT, "error", error)
    except MemoryError as error:
        fail(BAD_INPUT, "error", f"out of memory: {error}")
    except BrokenPipeError:
        _discard_output()
        raise typer.Exit(PIPE_CLOSED) from None
    except OSError as error:
        fail(BAD_INPUT, "error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except KeyboardInterrupt:
        fail(INTERRUPTED, "interrupted", "interrupted")
    except Exception as error:
        traceback.print_exc()
        fail(INTERNAL, "internal_error", f"internal error, a fault in aqspp or its installation: {error!r}")
