"""Ctrl-C during a search of terrain: it ends as at a time limit, so the best route so far is kept."""

import signal
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import typer

from aqspp.support.errors import LimitError

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.queries.route import Route


def can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()


def agrees(question: str) -> bool:
    """With no terminal, nobody does."""
    try:
        return can_ask() and typer.confirm(question, default=True, err=True)
    except typer.Abort:
        raise KeyboardInterrupt from None


class Interruption:
    def __init__(self) -> None:
        self.has_come = False

    def _note(self, *_: Any) -> None:
        self.has_come = True
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one ends the command at once

    def _end_search(self, _: Any) -> None:
        from aqspp.problem.meter import LimitReached

        if self.has_come:
            raise LimitReached("interruption")

    def during(self, search: Callable[[], "Route"]) -> "Route | None":
        """None if it came before any route was found."""
        from aqspp.problem.meter import progress_listeners

        is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if not is_ours or threading.current_thread() is not threading.main_thread():
            return search()
        progress_listeners.append(self._end_search)
        signal.signal(signal.SIGINT, self._note)
        try:
            return search()
        except LimitError:
            if self.has_come:
                return None
            raise
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            progress_listeners.remove(self._end_search)
