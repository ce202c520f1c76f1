"""The settings of the terrain model, which `Terrain` takes. docs/terrain.md defines them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from aqspp.options.declaring import Options, option
from aqspp.options.values import Choice, Number, PriceByCell, Range, Table
from aqspp.support.scalars import LARGEST_LENGTH

Cell = tuple[int, int]
Rows = Sequence[tuple[float, float]]
NEIGHBOURS = 2, 4, 8, 16, 32, 48
TOBLER = "tobler"

_WEIGHT, _LENGTH, _LIMIT = Number(), Number(most=LARGEST_LENGTH), Number(most=math.inf)
_of_spans = partial(option, needs="spans")


@dataclass
class TerrainSettings(Options):
    neighbours: int = option(
        Choice(*NEIGHBOURS), "The directions out of a cell; 8 by default.", 8, examples=(2, 4, 16, 32, 48)
    )
    turn_weight: float = option(
        _WEIGHT,
        "Cost of a radian of turning: 30 m, on maps 4 s, on other networks none.",
        30.0,
        examples=(0, 1, 300, 1e9),
    )
    climb_weight: float = option(_WEIGHT, "Cost of a metre up or down; 0 by default.", 0.0, examples=(10,))
    grade_weight: float = option(_WEIGHT, "Cost of a change in grade; 0 by default.", 0.0, examples=(300,))
    max_turn: float | None = option(
        _LIMIT, "The sharpest turn allowed, in degrees.", examples=(0, 30, 45, 90, 179, 180)
    )
    max_grade: float | None = option(_LIMIT, "The steepest grade allowed; 0.1 is 10%.", examples=(0, 0.15))
    min_radius: float | None = option(
        _LENGTH, "The tightest curve allowed, in metres.", examples=(1, 4, 12, 20)
    )
    bend_costs: Rows | None = option(
        Table("10:200,30:900", degrees=Number(most=360), cost=_LIMIT),
        "A bend's price by its angle.",
        examples=([(30, 50), (45, 5), (100, 500)], [(20, math.inf), (180, 0)], [(0, 3), (360, 40)]),
    )
    slope_costs: Rows | str | None = option(
        Table("-0.1:2,0:1,0.1:4", TOBLER, grade=Number(-LARGEST_LENGTH, LARGEST_LENGTH), factor=_LENGTH),
        "By signed grade.",
        examples=(TOBLER, [(-1, 3), (-0.1, 0.5), (0, 1), (1.5, 9)], [(0, 0), (0.4, 2)]),
    )
    corners: str = option(
        Choice("blocked", "open", "priced"),
        "What a diagonal owes its side cells; priced by default.",
        "priced",
        examples=("open", "blocked"),
    )
    spans: tuple[float, float] | None = option(
        Range(LARGEST_LENGTH),
        "Straight spans in place of neighbours, in metres.",
        # The thin rings hold no step along a row, no step along a column, or few directions.
        examples=((10, 29), (0, 10), (14, 15), (22, 23), (22, 29), (20, 20), (31, 37), (13, 20)),
    )
    tower_cost: Any = _of_spans(
        PriceByCell(), "A number, a raster, or a column of --classes; inf bans a site.", examples=(25,)
    )
    max_tower_slope: float | None = _of_spans(
        _LENGTH, "The steepest ground that a tower may stand on.", examples=(0.3,)
    )
    tower_height: float | None = _of_spans(
        _LENGTH, "Metres from the ground to the wire, at a tower.", examples=(6, 3)
    )
    clearance: float | None = _of_spans(
        _LENGTH, "The least metres from the wire to the ground.", examples=(3,)
    )
    sag: float | None = _of_spans(
        _LENGTH, "Metres that the wire of the longest span hangs down.", examples=(4,)
    )
    max_earthwork: float | None = _of_spans(_LENGTH, "The deepest cut or fill, in metres.", examples=(0, 1.5))
    earthwork_weight: float | None = _of_spans(
        _WEIGHT, "Cost of a square metre of it in the long section.", examples=(0.7,)
    )
    # These change what is measured along a route, and never the route.
    cold_sag: float | None = _of_spans(_LENGTH, "That sag in the cold, for uplift; --sag by default.")
    wire_width: float | None = _of_spans(Number(most=1000), "Metres between the outer wires; 0 by default.")
    road_width: float | None = _of_spans(Number(most=1000), "In metres, to measure cut and fill as volumes.")
    cut_slope: float | None = option(
        Number(most=100), "Metres across for each metre up a cut; 1 by default.", needs="road_width"
    )
    fill_slope: float | None = option(
        Number(most=100), "Metres across for each metre down a fill; 1.5 by default.", needs="road_width"
    )
    turns: Callable[[Cell, Cell, Cell], float] | None = None  # a function has no flag

    def contradictions(self) -> list[tuple[str, object, str]]:
        height = self.tower_height
        clearance = self.clearance or 0
        return [
            (
                "spans",
                self.spans and self.neighbours != 8,
                "spans takes the place of neighbours, so give only one of them",
            ),
            (
                "corners",
                self.spans and self.corners == "open",
                "corners does not apply to spans, so leave it out",
            ),
            (
                "clearance",
                height is None and clearance,
                "clearance needs a tower_height for the wire to hang from",
            ),
            (
                "cold_sag",
                height is None and self.cold_sag,
                "cold_sag needs a tower_height for the wire to hang from",
            ),
            (
                "wire_width",
                height is None and self.wire_width,
                "wire_width needs a tower_height for the wire to hang from",
            ),
            (
                "road_width",
                height is not None and self.road_width,
                "road_width is for a road, and tower_height for a wire",
            ),
            ("sag", height is None and self.sag, "sag needs a tower_height for the wire to hang from"),
            (
                "tower_height",
                height is not None and height < clearance,
                f"a tower_height of {height or 0:g} m cannot hold the wire at a clearance of {clearance:g} m",
            ),
        ]
