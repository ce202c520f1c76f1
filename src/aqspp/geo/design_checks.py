"""What is measured on a finished line: clearances, uplift, volumes, and a road on itself."""

import math
from typing import Any, NamedTuple

import numpy as np

from aqspp.geo.landscape import USUAL_STEP, Landscape, Line
from aqspp.geo.wire import weight_spans
from aqspp.kernels.arrays import Floats
from aqspp.problem.terrain.clearance import Underneath, span_clearance
from aqspp.problem.terrain.span_physics import Wire

#: In metres from a road's edge. A slope that has not met the ground by then needs a wall.
_REACH = 100.0
_CUT_SLOPE, _FILL_SLOPE = 1.0, 1.5
_MOST_LISTED = 12


class Findings(NamedTuple):
    columns: dict[str, Any]  # by site, of the span that leads to it
    figures: dict[str, Any]
    notes: list[str]


def _listed(rows: Any, text: str) -> str:
    """`text` takes each row's values."""
    rows = list(rows)
    more = f", and {len(rows) - _MOST_LISTED:,} more" if len(rows) > _MOST_LISTED else ""
    return ", ".join(text.format(*row) for row in rows[:_MOST_LISTED]) + more


def check_wire(land: Landscape, line: Line, wire: Wire, under: Underneath) -> Findings:
    """The line's vertices are the towers."""
    model = land.model
    towers = line.chainages
    assert model.spans
    if len(towers) < 2:
        return Findings(
            {"least_clearance": np.full(1, np.nan), "weight_span": np.zeros(1)},
            {"least_clearance": wire.height},
            [],
        )
    clearance = model.clearance or 0.0
    attachments = land.ground_at(line.vertices) + wire.height
    spans = zip(line.vertices, line.vertices[1:], np.diff(towers))
    least = np.array([span_clearance(under, wire, *span) for span in spans])
    cold = (
        wire if model.cold_sag is None else Wire.hung(wire.height, clearance, model.cold_sag, model.spans[1])
    )
    weights = weight_spans(cold, towers, attachments)
    notes = []
    if len(lifted := np.flatnonzero(weights < -1e-6)):
        notes.append(
            f"the wire lifts {len(lifted):,} of {len(weights):,} towers, whose weight spans are negative: "
            + _listed(zip(lifted + 1, weights[lifted]), "{} ({:,.0f} m)")
        )
        notes.append("--catalogue places towers that keep to their limits")
    columns = {"least_clearance": np.append(np.nan, least), "weight_span": weights}
    return Findings(columns, {"least_clearance": float(least.min()), "lifted_towers": len(lifted)}, notes)


def _side_areas(depths: Floats, offsets: Floats, slopes: tuple[float, float]) -> tuple[Floats, Floats, Any]:
    """The cut and the fill beyond a road's edge, and whether the slope meets the ground.

    One that does not has no area, as a wall would stand in its place. `depths` is the ground over
    the road's level, by [cross-section, offset from the edge].
    """
    is_cut = depths[:, :1] > 0
    runs = np.maximum(np.where(is_cut, *slopes), 1e-9)
    gaps = np.where(is_cut, depths, -depths) - offsets / runs
    is_open = np.logical_and.accumulate(gaps > 1e-9, axis=1)  # unknown ground ends it too
    before = gaps[:, :-1]
    after = gaps[:, 1:]
    with np.errstate(all="ignore"):
        pieces = np.where(after > 0, before + after, before**2 / (before - after)) * np.diff(offsets) / 2
    areas = np.nansum(np.where(is_open[:, :-1], pieces, 0.0), axis=1)
    ends = gaps[np.arange(len(gaps)), np.minimum(is_open.sum(axis=1), len(offsets) - 1)]
    meets = ends <= 1e-9
    return areas * meets * is_cut[:, 0], areas * meets * ~is_cut[:, 0], meets


def _cross_sections(land: Landscape, line: Line, at: Floats) -> Floats:
    """By chainage: the areas of cut and of fill, and 1 if a slope does not meet the ground."""
    model = land.model
    half = (land.model.road_width or 0.0) / 2
    slopes = (
        _CUT_SLOPE if model.cut_slope is None else model.cut_slope,
        _FILL_SLOPE if model.fill_slope is None else model.fill_slope,
    )
    spacing = min(max(land.cells.finest / 2, 0.25), 1.0)
    beyond = np.arange(0, _REACH + spacing, spacing)
    count = 2 * math.ceil(4 * half / spacing + 1)
    offsets = np.concatenate(
        (-half - beyond, half + beyond, (np.arange(count) + 0.5) / count * 2 * half - half)
    )
    levels = np.interp(at, line.chainages, land.ground_at(line.vertices))
    done = 0
    found = []
    for positions in land.across(line, at, offsets):
        depths = land.ground_at(positions) - levels[done : done + len(positions), None]
        done = done + len(positions)
        left, right, under = np.split(depths, (len(beyond), 2 * len(beyond)), axis=1)
        (cut, fill, meets), (more_cut, more_fill, also_meets) = (
            _side_areas(side, beyond, slopes) for side in (left, right)
        )
        cut += more_cut + np.nansum(under.clip(0), axis=1) * 2 * half / count
        fill += more_fill + np.nansum((-under).clip(0), axis=1) * 2 * half / count
        found.append(np.column_stack((cut, fill, ~(meets & also_meets))))
    return np.concatenate(found)


def check_volumes(land: Landscape, line: Line) -> Findings:
    """The line's vertices are the stations. Each stretch is cut into slices, measured at their middles."""
    lengths = np.diff(line.chainages)
    totals = np.zeros((len(line.chainages), 3))
    counts = np.ceil(lengths / min(max(land.cells.finest, 1.0), USUAL_STEP / 2)).astype(np.int64)
    owners = np.repeat(np.arange(len(lengths)), counts)
    if len(owners):
        slices = (lengths / counts)[owners]
        np.add.at(
            totals, owners + 1, _cross_sections(land, line, np.cumsum(slices) - slices / 2) * slices[:, None]
        )
    names = ("cut_volume", "fill_volume", "wall_length")
    notes = []
    if len(rows := np.flatnonzero(totals[:, 2])):
        notes.append(
            f"along {totals[:, 2].sum():,.0f} m a fill or a cut does not meet the known ground within "
            f"{_REACH:g} m. It needs a wall, and the volumes leave that slope out; by the station that each "
            f"stretch leads to: {_listed(zip(rows + 1), '{}')}"
        )
    figures = dict(zip(names, totals.sum(axis=0).tolist()))
    totals[0] = np.nan
    return Findings(dict(zip(names, totals.T)), figures, notes)


def overlap_notes(land: Landscape, line: Line) -> list[str]:
    """Where a road comes within its own width of itself. With no width, half a cell counts."""
    from scipy.spatial import KDTree

    width = land.model.road_width or land.cells.finest
    length = float(line.chainages[-1])
    at = np.arange(0, length, spacing := max(width / 2, length / 1e6))
    if len(at) < 2:
        return []
    positions = line.at(at)
    pairs = KDTree(positions * land.sizes_at(positions).mean(axis=0)).query_pairs(
        width, output_type="ndarray"
    )
    # Points that are near along the road too are only a bend.
    if not len(doubled := np.unique(pairs[np.abs(np.diff(at[pairs])[:, 0]) > 4 * width])):
        return []
    return [
        f"the road lies within {width:g} m of itself along {len(doubled) * spacing:,.0f} of its "
        f"{length:,.0f} m, first at chainage {at[doubled[0]]:,.0f} m; --simple does not prevent that, "
        "but a larger --min-radius may"
    ]
