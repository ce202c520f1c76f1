"""An experiment's `show`, checked against its solvers and its sweep."""

from typing import Any

from aqspp.experiments.campaign import schema
from aqspp.experiments.campaign.solver_entries import label_of, labels_of
from aqspp.experiments.runs.columns import PANELS
from aqspp.experiments.runs.record import Show
from aqspp.experiments.tasks import Solver
from aqspp.formats.yaml_text import Mistake
from aqspp.support.errors import InputError


def _names(given: dict[str, str], solvers: list[Solver]) -> dict[str, str]:
    """A solver with swept options keeps their values after its new name."""
    names = {
        label: new + label.removeprefix(old) * label.startswith(f"{old} (")
        for old, new in given.items()
        for label in labels_of(old, "names", solvers)
    }
    shown = [names.get(solver.label, solver.label) for solver in solvers]
    if twice := [name for name in shown if shown.count(name) > 1]:
        raise InputError(f"`names` gives two solvers the name {twice[0]}")
    return names


def _colours(given: dict[str, str], solvers: list[Solver]) -> dict[str, str]:
    from matplotlib.colors import is_color_like

    if wrong := [colour for colour in given.values() if not is_color_like(colour)]:
        raise InputError(f"{wrong[0]!r} is no colour; write a name such as teal, or '#008080' in quotes")
    return {label: colour for name, colour in given.items() for label in labels_of(name, "colours", solvers)}


def _checked(key: str, value: Any, solvers: list[Solver], swept: list[str]) -> Any:
    match key:
        case "baseline":
            return label_of(value, key, solvers)
        case "solvers" | "apart":
            return list(dict.fromkeys(label for name in value for label in labels_of(name, key, solvers)))
        case "names":
            return _names(value, solvers)
        case "colours":
            return _colours(value, solvers)
        case "x" if value not in swept:
            raise InputError(f"`x` is {value}, which is not swept")
        # A solver's own measures are known only once it has run.
        case "panels" if set(value) - set(PANELS) and not any(solver.is_foreign for solver in solvers):
            raise InputError(
                f"`panels` names {min(set(value) - set(PANELS))}; choose from {', '.join(PANELS)}"
            )
    return value


def read_show(show: schema.Show, solvers: list[Solver], swept: list[str]) -> Show:
    """Only the keys that are set, with each solver by its label."""
    checked: Any = {}
    for key, value in show.model_dump(exclude_defaults=True).items():
        try:
            checked[key] = _checked(key, value, solvers, swept)
        except InputError as error:
            raise Mistake(str(error), ("show", key), ("show",), within="show") from None
    return checked
