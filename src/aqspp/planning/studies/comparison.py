"""Running a study's scenarios, and setting their lines side by side."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.cli.terminal import say
from aqspp.formats import route_files, route_records
from aqspp.formats.provenance import GROUPS, MADE_WITH, is_same_job, recorded_in, upgraded
from aqspp.geo.exposure import exposure
from aqspp.geo.route_measures import has_points, is_on_earth
from aqspp.geo.terrain_map import TerrainMap
from aqspp.planning.studies.earlier_answers import FILES, earlier_scenarios, files_of_answer, set_aside
from aqspp.planning.studies.study_file import Scenario, Setting
from aqspp.queries.evaluate import evaluate_line
from aqspp.queries.place import Place
from aqspp.queries.route import why_not_proven
from aqspp.support.errors import InputError, LimitError, NoRouteError
from aqspp.support.extras import import_extra
from aqspp.support.files import check_files, write_text
from aqspp.support.memory import free_bytes

_BYTES_A_NODE = 100
_SHARED_FILES = "comparison.csv", "lines.gpkg", "lines.geojson", "map.png"


def _written_at(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def as_it_was_run(scenario: Scenario, folder: Path) -> Scenario:
    """Return it with any default that has changed since its stored answer was made."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads((folder / f"{scenario.name}.json").read_bytes())[MADE_WITH]
        added = {
            key: value for key, value in upgraded(stored)["settings"].items() if key not in stored["settings"]
        }
        defaults = {key: Setting(value, scenario.keys) for key, value in added.items()}
        return scenario._replace(settings=defaults | scenario.settings)
    return scenario


class Run:
    """One scenario. It is read at once, so that every mistake is found before any search."""

    def __init__(self, scenario: Scenario, folder: Path, said: set[str], others: int) -> None:
        self.name, self.scenario, self.job = scenario.name, scenario, scenario.job(folder)
        self.answer: dict[str, Any] = {}
        self.stale: list[Path] = []  # what its earlier run wrote, and this one did not
        self.file, job = folder / f"{self.name}.json", self.job
        job.inputs.said = said
        with scenario.placing_mistakes():
            job.read()
            if has_points(job.adapter):
                import_extra("pyogrio", "writing a study's lines")
                job.flags.outputs = [*(job.flags.outputs or ()), self.file.with_name(f"{self.name}.gpkg")]
            if job.flags.line:
                job.search()  # which only prices it
        # Scenarios with the same ground name the same cells or nodes.
        grid = job.adapter.file if isinstance(job.adapter, TerrainMap) else None
        self.ground = (grid.shape, np.asarray(grid.transform).tolist()) if grid else job.inputs.files
        self._is_kept = _BYTES_A_NODE * job.problem.node_count * others < free_bytes() / 4
        if not self._is_kept:
            job.forget_input()

    @property
    def files(self) -> list[Path]:
        """Those that it writes beside its answer."""
        flags = self.job.flags
        return list(filter(None, (*(flags.outputs or ()), flags.plot, flags.section)))

    @contextmanager
    def reading(self) -> Iterator[None]:
        if not self._is_kept:
            self.job.read()
        yield
        if not self._is_kept:
            self.job.forget_input()

    def search(self) -> None:
        """One with no route costs only its own row."""
        job, failure, folder = self.job, {}, self.file.parent
        earlier, before = files_of_answer(self.file)[1:], list(map(_written_at, self.files))
        with self.reading(), self.scenario.placing_mistakes():
            try:
                job.search()
                job.write()
            except (NoRouteError, LimitError) as error:
                status = (
                    "no_towers" if job.routes else "limit" if isinstance(error, LimitError) else "no_route"
                )
                failure = {"status": status, "message": str(error)}
                say(f"{self.name}: {error}")
            notes = job.notes() if job.routes and not failure else []
            answer = (
                job.record(notes, folder) if job.routes else {MADE_WITH: recorded_in(folder, job.made_with)}
            )
        written = [path for path, then in zip(self.files, before) if not failure or _written_at(path) != then]
        self.stale = [path for path in earlier if path not in written]
        self.answer = answer | failure | {FILES: [path.name for path in written]}
        for note in notes:
            say(f"{self.name}: {note}")
        write_text(self.file, route_records.json_text(self.answer) + "\n")

    def restore(self) -> None:
        """From the answer that `search` wrote, if the same settings and files made it."""
        job = self.job
        try:
            self.answer = answer = json.loads(self.file.read_text())
            is_current = is_same_job(answer[MADE_WITH], job.made_with, self.file.parent)
        except (OSError, ValueError, LookupError, TypeError):
            is_current = False
        if not is_current:
            raise InputError(
                f"{self.file} is missing, or other settings or files made it; run --scenario {self.name}"
            )
        if not answer.get("nodes"):
            return
        with self.reading():
            if not isinstance(job.adapter, TerrainMap):
                return job.search()  # its nodes do not tell where between them it starts
            route = evaluate_line(job.problem, answer["nodes"], job.headings)
            proof = {"is_optimal": answer["is_optimal"], "lower_bound": answer["lower_bound"] or 0.0}
            job.take([replace(route, **proof, stats=replace(route.stats, solver=answer["stats"]["solver"]))])


def check_study_files(runs: list[Run], study: Path, folder: Path) -> None:
    """No scenario may write over what any other reads or writes."""
    writes = [path for run in runs for path in (*run.files, run.file)]
    check_files(_reads(runs, study), [*writes, *map(folder.joinpath, _SHARED_FILES)])


def _reads(runs: list[Run], study: Path) -> list[Path]:
    return [study, *(path for run in runs for path in (*run.job.inputs.reads, *run.scenario.lists))]


def set_aside_earlier(runs: list[Run], every: Iterable[str], study: Path, folder: Path) -> None:
    """Clear the folder of stale files, and of those of scenarios that are not among `every` of the study."""
    stale = [path for run in runs for path in run.stale]
    stale += [
        path
        for name in earlier_scenarios(folder) - set(every)
        for path in files_of_answer(folder / f"{name}.json")
    ]
    if not any(run.job.routes for run in runs) and len(runs) == len(set(every)):
        stale += map(folder.joinpath, _SHARED_FILES[1:])
    own = [path for run in runs for path in (run.file, *map(folder.joinpath, run.answer.get(FILES, ())))]
    own += [path for name in every for path in files_of_answer(folder / f"{name}.json")]
    kept = {path.resolve() for path in (*own, *_reads(runs, study))}
    if note := set_aside([path for path in stale if path.resolve() not in kept], folder):
        say(note)


def _missed_stop(model: Run, other: Run) -> str | None:
    """Return the first of the model's stops that the other's line does not pass in its turn."""
    job, nodes = model.job, other.job.routes[0].nodes
    if any(isinstance(stop, Place) for stop in job.stops):
        return None if job.stops == other.job.stops else "stops"
    source, *waypoints, target = job.adapter.core.node_ids(
        np.array([job.adapter.node_number(stop, "stop") for stop in job.stops])
    )
    # A drawn line may end a cell off.
    slack = 1.5 if (job.flags.line or other.job.flags.line) and isinstance(job.adapter, TerrainMap) else 0
    for role, stop, node in (("source", source, nodes[0]), ("target", target, nodes[-1])):
        if node != stop and not (slack and math.dist(node, stop) < slack):
            return f"{role} {stop}"
    ahead = iter(node for node, _ in groupby(nodes))
    missed = (stop for stop, _ in groupby([] if job.flags.line else waypoints) if stop not in ahead)
    return next((f"waypoint {stop}" for stop in missed), None)


def _cost_under(model: Run, other: Run) -> float | None:
    """Infinite if the other's line breaks a limit of the model, and None if it cannot be laid on it."""
    route = other.job.routes[0]
    if other is model:
        return route.cost
    if other.ground != model.ground or route.places:
        cause = "it stops between nodes" if route.places else "they lie on different ground"
        say(f"{other.name} is not priced under {model.name}, as {cause}")
        return None
    if missed := _missed_stop(model, other):
        say(f"{other.name} is not allowed under {model.name}: it misses the {missed}")
        return math.inf
    try:
        return evaluate_line(model.job.problem, route.nodes, model.job.headings).cost
    except InputError as error:
        say(f"{other.name} is not allowed under {model.name}: {error}")
        return math.inf


def comparison_rows(runs: list[Run]) -> list[dict[str, Any]]:
    """A line's exposure is by its own scenario's layer, or else by the first that has one of that name."""
    routed = [run for run in runs if run.job.routes]
    exposures: dict[str, dict[str, float]] = {run.name: dict(run.answer.get("exposure", {})) for run in runs}
    costs: dict[str, dict[str, Any]] = {run.name: {} for run in runs}
    for model in runs:
        with model.reading():
            for other in routed:
                if model.scenario.has_costs:
                    costs[other.name][f"cost_{model.name}"] = _cost_under(model, other)
                if other.ground == model.ground and "layers" in model.scenario.settings:
                    with suppress(InputError):  # it leaves the part that was read
                        exposures[other.name] = (
                            exposure(model.job.problem, other.job.routes[0]) | exposures[other.name]
                        )
    layers = dict.fromkeys(
        name for run in runs for name in (*run.answer.get("exposure", ()), *exposures[run.name])
    )
    rows = []
    for run in runs:
        row = {"scenario": run.name, "length": run.answer.get("length")}
        row |= {name: exposures[run.name].get(name) for name in layers}
        row |= {
            key: costs[run.name].get(key)
            for key in (f"cost_{one.name}" for one in runs if one.scenario.has_costs)
        }
        if any(one.job.flags.catalogue for one in runs):
            towers = run.answer.get("towers")
            placed = (len(towers["schedule"]), towers["cost"]) if isinstance(towers, dict) else (None, None)
            row |= dict(zip(("catalogue_towers", "catalogue_cost"), placed))
        status = run.answer["status"]
        rows.append(
            row | {"status": {"ok": "best", "not_proven": run.answer.get("not_proven")}.get(status, status)}
        )
    return rows


def _made_with(runs: list[Run]) -> dict[str, Any]:
    """As a study: what all scenarios share, and then each one's own."""
    records = [run.job.made_with for run in runs]
    first, *others = (record["settings"] for record in records)
    settings = {key: value for key, value in first.items() if all(one.get(key) == value for one in others)}
    groups: dict[str, dict[str, Any]] = {}
    for run, record in zip(runs, records):
        own = {key: value for key, value in record["settings"].items() if key not in settings}
        groups.setdefault(GROUPS[not run.scenario.has_costs], {})[run.name] = own
    hashes = {path: digest for record in records for path, digest in record["sha256"].items()}
    return records[0] | {"command": "study", "settings": settings | groups, "sha256": hashes}


def write_lines_and_map(runs: list[Run], folder: Path, study: Path) -> None:
    """On the ground of the first scenario that has a route."""
    from aqspp.plots.overlays import Drawn
    from aqspp.plots.routes import draw_routes

    first, *_ = routed = [run for run in runs if run.job.routes]
    if apart := [run.name for run in routed if run.ground != first.ground]:
        say(f"the map and lines.gpkg leave out {', '.join(apart)}, on other ground than {first.name}")
    lines, drawn = [], list[Drawn]()
    for run in (run for run in routed if run.name not in apart):
        route, trace = run.job.routes[0], run.job.traces[0]
        lines.append(
            route_files.line_to_write(
                route, trace, run.job.flags.bends_only, name=run.name, scenario=run.name
            )
        )
        label = run.name + f" ({why_not_proven(route)})" * (not route.is_optimal)
        # Each is wider than those over it, so that all show where they run together.
        drawn.append(Drawn(route, trace, label, 1.5 + 0.9 * min(len(drawn), 4)))
    with first.reading():
        adapter = first.job.adapter
        for name in ["lines.gpkg"] * has_points(adapter) + ["lines.geojson"] * is_on_earth(adapter):
            route_files.write_lines(adapter, lines, folder / name, _made_with(runs))
        draw_routes(
            adapter,
            drawn,
            folder / "map.png",
            title=f"The lines of {study.name}, on the ground of {first.name}",
        )
