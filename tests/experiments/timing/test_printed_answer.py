"""What a program prints."""

import pytest
from shell import saved

import aqspp
from aqspp.experiments.timing.printed_answer import read_answer

ROUTE = "cost 2.5\narcs 0 3\n"


@pytest.mark.parametrize(
    ("printed", "answer"),
    [
        (ROUTE + "seconds 1e-3\nmeasure Steps 7\n", (2.5, [0, 3], {"Steps": "7"}, 0.001)),
        ("COST  2.5 \r\nArcs\t0 3\r\n" + ROUTE.replace("2.5", "2.50"), (2.5, [0, 3], {}, None)),
        ("50%\rcost is falling\ncost 9 at step 3\narcs 120 were read\n" + ROUTE, (2.5, [0, 3], {}, None)),
        ("cost 0\narcs\n", (0, [], {}, None)),
        ("cost inf\narcs\nno route\n", (None, None, {}, None)),
        ("cost 2.5\n", None),
    ],
)
def test_an_answer(tmp_path, printed, answer):
    assert read_answer("mine", saved(tmp_path / "output", printed)) == answer


@pytest.mark.parametrize(
    ("printed", "quoted"),
    [
        *(
            (ROUTE + line, f"printed '{line}'; write that line as")
            for line in (
                *(
                    "seconds 12 ms",
                    "seconds 12ms",
                    "seconds -3",
                    "seconds nan",
                    "seconds inf",
                    "seconds 1e999",
                ),
                *("seconds 0,5", "measure time 12 ms", "measure 12"),
            )
        ),
        ("cost 2,5\narcs 0 3", "printed 'cost 2,5'"),
        ("cost 2.5\narcs [0, 3]", "printed 'arcs [0, 3]'"),
        ("no route\n" + ROUTE, "both 'no route' and 'arcs 0 3'"),
        ("cost 3\nno route", "both 'no route' and 'cost 3'"),
        (ROUTE + "cost 2", "both 'cost 2.5' and 'cost 2'"),
        (ROUTE + "arcs 1", "both 'arcs 0 3' and 'arcs 1'"),
        (ROUTE + "seconds 1\nseconds 2", "both 'seconds 1' and 'seconds 2'"),
        (ROUTE + "measure n 1\nmeasure n 2", "both 'measure n 1' and 'measure n 2'"),
    ],
)
def test_malformed_and_contradicting_lines_are_quoted(tmp_path, printed, quoted):
    with pytest.raises(aqspp.InputError) as refusal:
        read_answer("mine", saved(tmp_path / "output", printed))
    assert quoted in str(refusal.value)
