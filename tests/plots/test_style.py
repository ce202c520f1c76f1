"""The look that all figures share."""

from aqspp.plots.style import Palette, add_legend, drawing


def test_every_series_has_its_own_look_and_the_legend_fits():
    palette = Palette(
        ["aqD", "auto", "prepared", *(f"a.long.module.name.of.a.researcher{n}:solve" for n in range(14))]
    )
    assert all(len({look[key] for look in palette.values()}) == 17 for key in ("color", "marker"))
    with drawing((7, 3)) as figure:
        add_legend(figure, palette.handles())
    assert (
        figure.bbox.contains(*figure.legends[0].get_window_extent().max)
        and figure.legends[0].get_window_extent().x0 > 0
    )
