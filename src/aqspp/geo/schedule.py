"""A line's long section, its towers or stations, its crossings, and what each costs."""

from typing import Any, NamedTuple

import numpy as np

from aqspp.api.route import Route, core_route_of
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.terrain.model import TerrainModel
from aqspp.problem.terrain.span_core import SpanCore
from aqspp.problem.terrain.span_physics import NO_EARTHWORK, Earthwork, Wire

Columns = dict[str, Any]
COST_PARTS = "ground_cost", "tower_cost", "bend_cost", "earthwork_cost", "crossing_cost"


class Section(NamedTuple):
    """The long section, at the source and at the end of each piece."""

    chainages: Floats  # horizontal, from the source
    ground: Floats
    nodes: Ints  # the positions of the route's nodes among those


class Schedule(NamedTuple):
    """A row for each node, with the step that leads to it; and a row for each crossing."""

    sites: Columns
    crossings: Columns  # `cells` has a row and a column, which need not be whole
    figures: dict[str, Any]


def kind_of_site(model: TerrainModel) -> str:
    return "tower" if model.wire else "station"


def line_heights(wire: Wire | None, section: Section, chainages: Floats) -> Floats:
    """Of the wire or, with none, of the road's grade line."""
    ends, heights = (values[np.append(section.nodes, -1)] for values in section[:2])
    tails = np.searchsorted(ends[:-1], chainages).clip(1, max(len(ends) - 2, 1)) - 1
    lengths, rises = np.diff(ends)[tails], np.diff(heights)[tails]
    shares = (chainages - ends[tails]) / np.where(lengths > 0, lengths, 1)
    if wire:
        return heights[tails] + wire.height + wire.over_tail(lengths, rises, shares)
    return heights[tails] + NO_EARTHWORK.over_tail(rises, shares)


def _by_step(reduce: Any, values: Floats, section: Section) -> Floats:
    """Of the values at each step's tail and inner points. The source's row has none."""
    return np.append(np.nan, reduce.reduceat(values[:-1], section.nodes[:-1]) if len(values) > 1 else [])


def _wire_columns(wire: Wire, gaps: Floats, section: Section) -> tuple[Columns, dict[str, Any]]:
    least = _by_step(np.minimum, gaps, section)
    return {"least_clearance": least}, {"least_clearance": float(least[1:].min(initial=wire.height))}


def _earthwork_columns(
    earthwork: Earthwork, gaps: Floats, section: Section
) -> tuple[Columns, dict[str, Any]]:
    runs, columns, figures = np.diff(section.chainages, append=section.chainages[-1]), Columns(), Columns()
    gaps[section.nodes] = 0.0  # whatever the rounding
    for name, depths in (("cut", np.maximum(-gaps, 0) + 0.0), ("fill", np.maximum(gaps, 0))):
        columns[name] = _by_step(np.maximum, depths, section)
        columns[f"{name}_area"] = _by_step(np.add, depths * runs, section)
        figures |= {f"deepest_{name}": float(depths.max()), f"{name}_area": float(depths @ runs)}
    spans = np.diff(section.chainages[section.nodes]), np.diff(section.nodes)
    costs = earthwork.cost(_by_step(np.add, np.abs(gaps), section)[1:], *spans)
    return columns | {"earthwork_cost": np.append(0.0, costs)}, figures


def _span_columns(core: SpanCore, section: Section, nodes: Ints) -> tuple[Columns, dict[str, Any]]:
    model, (chainages, ground, positions) = core.model, section
    spans, rises = (np.diff(values[positions], prepend=np.nan) for values in (chainages, ground))
    columns: Columns = {"span": spans, "grade": rises / spans}
    figures: dict[str, Any] = {
        f"{kind_of_site(model)}s": len(nodes),
        "climb": float(rises[rises > 0].sum()),
        "descent": abs(float(rises[rises < 0].sum())),
        "steepest_grade": float(np.abs(columns["grade"][1:]).max(initial=0)),
    }
    parts = []
    if model.wire:
        parts.append(
            _wire_columns(model.wire, line_heights(model.wire, section, chainages) - ground, section)
        )
    if model.earthwork:
        parts.append(
            _earthwork_columns(model.earthwork, line_heights(None, section, chainages) - ground, section)
        )
    for own_columns, own_figures in parts:
        columns, figures = columns | own_columns, figures | own_figures
    columns["tower_cost"] = np.append(0.0, core.tower_costs.ravel()[nodes[1:]])
    return columns, figures


def _crossings(core: TerrainCore, section: Section, nodes: Ints) -> Columns:
    found = list(core.model.crossed_lines.along(nodes)) if core.model.crossed_lines else []
    steps, positions = (
        np.array([one.step for one in found], np.int64),
        np.array([one.step + one.share for one in found]),
    )

    def between(values: Any) -> Floats:
        return np.interp(positions, np.arange(len(nodes)), values)

    return {
        "name": np.array([one.name for one in found], object),
        "chainage": between(section.chainages[section.nodes]),
        "step": steps + 1,
        "cost": np.array([one.cost for one in found]),
        "cells": np.column_stack([between(values) for values in np.divmod(nodes, core.shape[1])]),
    }


def _bend_costs(core: TerrainCore, route: Route, arc_costs: Floats) -> Floats:
    """By node. Those at the ends are for the headings."""
    arcs, so_far = core_route_of(route).arcs, core_route_of(route).costs_so_far
    if not len(arcs):
        return np.zeros(1)
    costs = np.concatenate((so_far[1:2] - arc_costs[:1], core.turn_costs(arcs[:-1], arcs[1:])))
    last = route.turn_cost - costs.sum()
    return np.append(costs, last if last > 1e-12 * route.cost else 0.0)


def schedule_of(core: TerrainCore, route: Route, section: Section) -> Schedule:
    nodes, arc_costs = core_route_of(route).nodes, core.arc_costs(core_route_of(route).arcs)
    sites, figures = _span_columns(core, section, nodes) if isinstance(core, SpanCore) else ({}, {})
    crossings = _crossings(core, section, nodes)
    if core.model.crossed_lines:
        sites["crosses"] = np.array(
            ["; ".join(crossings["name"][crossings["step"] == row]) for row in range(len(nodes))], object
        )
    costs = {name: sites.pop(name, np.zeros(len(nodes))) for name in COST_PARTS}
    np.add.at(costs["crossing_cost"], crossings["step"], crossings["cost"])
    costs["ground_cost"] = np.maximum(np.append(0.0, arc_costs) - sum(costs.values()), 0)
    costs["bend_cost"] = _bend_costs(core, route, arc_costs)
    figures |= {name: float(values.sum()) for name, values in costs.items()}
    return Schedule(sites | costs | {"cost": np.cumsum(sum(costs.values()))}, crossings, figures)
