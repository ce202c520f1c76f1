"""A figure of several panels: side by side in a PNG, and stacked in a PDF for a journal's column."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from aqspp.plots.style import add_legend, drawing, pdf_and_png, pdf_pages, plain

#: In inches and points. The narrowest common column is that of IEEE's journals.
_COLUMN, _PANEL_HEIGHT, _TYPE = 3.4, 1.9, 7.5
_PANELS_A_PAGE = 4
Panel = Callable[[Any], None]


def point_name(keys: Sequence[str], values: Sequence[Any]) -> str:
    named = (f"{key} {value}".removeprefix("case ") for key, value in zip(keys, values) if key != "instances")
    return plain(", ".join(named), 45)


def _fill(figure: Any, panels: Sequence[Panel], across: int) -> None:
    for index, panel in enumerate(panels):
        panel(figure.add_subplot(-(-len(panels) // across), across, index + 1))


def draw_panels(
    folder: Path, name: str, title: str, panels: Sequence[Panel], handles: list[Any], notes: list[str]
) -> None:
    """The PDF has no title, as a caption gives that. Beyond four panels it has more pages."""
    (pdf, png), across = pdf_and_png(folder, name), 3 if len(panels) == 3 else min(2, len(panels))
    with drawing((max(3.7 * across, 5.6), 1.0 + 3.1 * -(-len(panels) // across)), png) as figure:
        _fill(figure, panels, across)
        add_legend(figure, handles, plain(" ".join(notes), 120 if across > 1 else 90))
        figure.suptitle(plain(title, 80 if across > 1 else 60), fontsize=10)
    with pdf_pages(pdf) as pages:
        for first in range(0, len(panels), _PANELS_A_PAGE):
            some = panels[first : first + _PANELS_A_PAGE]
            with drawing((_COLUMN, 0.3 + _PANEL_HEIGHT * len(some)), pages=pages, type_size=_TYPE) as figure:
                _fill(figure, some, 1)
                add_legend(figure, handles, plain(" ".join(notes), 60))
