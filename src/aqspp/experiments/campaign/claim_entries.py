"""The claims that an experiment states, checked against its solvers and its sweep."""

from collections.abc import Iterator
from typing import Any, get_args

from aqspp.experiments.campaign import schema
from aqspp.experiments.campaign.solver_entries import our_name
from aqspp.experiments.runs.columns import COUNTS, MEASURES, TIMES
from aqspp.experiments.runs.record import Claim
from aqspp.experiments.tasks import Solver
from aqspp.formats.yaml_text import Mistake, meant
from aqspp.support.errors import InputError

_COLUMNS = "gap", "cost", "peak_mb", "bends", "turn_share", *TIMES, *COUNTS
Swept = dict[str, list[Any]]


def _readings(claim: schema.Claim, swept: Swept) -> Iterator[schema.Claim]:
    if not claim.each:
        yield claim
    elif claim.each == "estimator" and claim.each not in swept:
        for estimator in get_args(schema.Estimator)[1:]:  # the first is that of the main reading
            checks = [check.model_copy(update={"estimator": estimator}) for check in claim.checks]
            reading = (claim.reading or "{}").replace("{}", estimator.replace("_", " "))
            yield claim.model_copy(update={"reading": reading, "checks": checks})
    elif claim.each not in swept:
        raise InputError(f"`each` is {claim.each}, which is neither swept nor `estimator`")
    else:
        for value in swept[claim.each]:
            checks = [
                check.model_copy(
                    update={"at": (check.at if isinstance(check.at, dict) else {}) | {claim.each: value}}
                )
                for check in claim.checks
            ]
            reading = (claim.reading or "{}").replace("{}", str(value))
            yield claim.model_copy(update={"reading": reading, "checks": checks})


def _meant(name: str, key: str, at: dict[str, Any], solvers: list[Solver]) -> Solver:
    """One with swept options is named by its label, or by its name with the options' values under `at`."""
    found = [
        solver
        for solver in solvers
        if name == solver.label
        or (
            solver.name in (name, our_name(name))
            and all(at.get(option, value) == value for option, value in solver.options.items())
        )
    ]
    if len(found) != 1:
        raise InputError(
            f"`{key}` is {name}; choose from {', '.join(solver.label for solver in found or solvers)}"
        )
    return found[0]


def _stated(claim: schema.Claim, sweep: Swept, swept: Swept, solvers: list[Solver]) -> Claim:
    stated: Any = claim.model_dump(exclude={"each"} if claim.reading else {"each", "reading"})
    for check in stated["checks"]:
        at = check["at"] if isinstance(check["at"], dict) else {}
        for key in at:
            if key not in swept:
                raise InputError(f"`at` names `{key}`; choose from {', '.join(swept)}")
            at[key] = value = at[key] if key == "case" or at[key] in swept[key] else meant(at[key])
            if any(
                one not in swept[key]
                for one in (value if key == "case" and isinstance(value, list) else [value])
            ):
                raise InputError(f"`at` has {key} {value!r}, which is not swept; choose from {swept[key]}")
        options = {key: at.pop(key) for key in list(at) if key not in sweep}
        named = {key: _meant(check[key], key, options, solvers) for key in ("of", "over") if check[key]}
        check |= {key: solver.label for key, solver in named.items()}
        # A solver's own measures are known only once it has run.
        if check["measure"] not in (*MEASURES, *_COLUMNS) and not all(
            one.is_foreign for one in named.values()
        ):
            choices = ", ".join((*MEASURES, *_COLUMNS))
            raise InputError(
                f"`measure` is {check['measure']!r}; choose from {choices}, or a measure of your own solver"
            )
        if check["measure"] == "gap" and all(solver.exact for solver in solvers):
            raise InputError("the measure gap needs a solver with `exact: false`")
    return stated


def read_claims(written: schema.ExperimentFile, sweep: Swept, solvers: list[Solver]) -> list[Claim]:
    """Return one for each reading. `sweep` has the values at the paper's scale."""
    options = Swept()
    claims = []
    for key, value in (option for solver in solvers for option in solver.options.items()):
        options[key] = options.get(key, []) + ([value] if value not in options.get(key, []) else [])
    for index, claim in enumerate(written.claims):
        try:
            claims += [
                _stated(one, sweep, options | sweep, solvers) for one in _readings(claim, options | sweep)
            ]
        except InputError as error:
            raise Mistake(str(error), ("claims", index), within=f"claim {claim.id}") from None
    return claims
