"""Every error that the package raises on purpose, and its warning."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn


class NoteWarning(UserWarning):
    """A remark on an answer that is right, such as what a reader left out. It is in `notes` too.

    Examples
    --------
    >>> import warnings
    >>> np.save("flat.npy", np.zeros((2, 2)))
    >>> with warnings.catch_warnings(record=True, action="always") as given:
    ...     terrain = aqspp.read_terrain("flat.npy")
    >>> given[0].category.__name__, str(given[0].message) in terrain.notes
    ('NoteWarning', True)
    """


class InputError(ValueError):
    """A problem, query or file is wrong. The message names the cause and the place.

    Examples
    --------
    >>> aqspp.Terrain(np.zeros((2, 2)), neighbours=7)
    Traceback (most recent call last):
    aqspp.support.errors.InputError: neighbours must be one of 2, 4, 8, 16, 32, 48, not 7
    """

    #: The option that it is about, if it is known, and then any position within that.
    about: tuple[str | int, ...] = ()


@contextmanager
def concerning(*about: str | int) -> Iterator[None]:
    """Say which option an `InputError` from within is about, unless it knows that itself."""
    try:
        yield
    except InputError as error:
        error.about = error.about or about
        raise


def refuse(option: str, message: str) -> NoReturn:
    """Raise an `InputError` that is about an option."""
    with concerning(option):
        raise InputError(message)


class MissingExtraError(ImportError):
    """An optional library is not installed. The message says how to install it.

    Examples
    --------
    >>> issubclass(aqspp.MissingExtraError, ImportError)
    True
    """


class WorkerError(RuntimeError):
    """A process or a library that did part of the work crashed, or gave up.

    Examples
    --------
    >>> issubclass(aqspp.WorkerError, RuntimeError)
    True
    """


#: Their messages say all, so a command shows no traceback.
EXPECTED_ERRORS = InputError, MissingExtraError, WorkerError


class TooLargeError(InputError, MemoryError):
    """The work needs more memory than is free."""


class NegativeCycleError(InputError):
    """No walk is cheapest, because a route can go round a cycle of negative cost.

    Attributes
    ----------
    nodes, arcs : list
        The cycle. `nodes` starts and ends at the same node.
    cost : float
        With the turn that closes the cycle.

    Examples
    --------
    >>> try:
    ...     aqspp.solve(aqspp.Network.from_arrays([0, 1, 1], [1, 0, 2], [1, -3, 1]), 0, 2)
    ... except aqspp.NegativeCycleError as error:
    ...     print(error.cost)
    -2.0
    """

    def __init__(
        self, message: str, nodes: Sequence[Any] = (), arcs: Sequence[Any] = (), cost: float = 0.0
    ) -> None:
        super().__init__(message)
        self.nodes = list(nodes)
        self.arcs = list(arcs)
        self.cost = cost


class InternalError(RuntimeError):
    """A result failed its own check. That is a fault in aqspp, and is never passed off as an answer."""


class NoRouteError(Exception):
    """It is proven that no route joins the source to the target.

    Finding out why can take more searches, so that is done only once the message is read.

    Examples
    --------
    >>> aqspp.solve(aqspp.Network.from_arrays([0], [1], [1]), 1, 0)
    Traceback (most recent call last):
    aqspp.support.errors.NoRouteError: ...
    """

    def __init__(self, message: str = "", explain: Callable[[], str] | None = None) -> None:
        super().__init__(message)
        self._explain = explain

    def __str__(self) -> str:
        explain = self._explain
        self._explain = None
        if explain and (reason := explain()):
            self.args = (f"{self.args[0]}: {reason}",)
        return self.args[0]

    def __reduce__(self) -> Any:
        return type(self), (str(self),)


class LimitError(Exception):
    """A limit ended a search before it found any route.

    Attributes
    ----------
    lower_bound : float
        No route costs less.

    Examples
    --------
    >>> try:
    ...     aqspp.solve(aqspp.Terrain(np.zeros((300, 300))), (0, 0), (0, 299), "aqD+", time_limit=0)
    ... except aqspp.LimitError as error:
    ...     print(round(error.lower_bound))
    26910
    """

    def __init__(self, message: str, lower_bound: float = float("-inf")) -> None:
        super().__init__(message)
        self.lower_bound = lower_bound
