"""Towers along a section, against enumeration, against aqD+, and measured again."""

import itertools
import math
from operator import mul

import pandas as pd
import pytest
from hypothesis import given
from oracles import INF, close_to, cost_or_inf
from shell import saved
from strategies import seeded

import aqspp

TOLERANCE = 1e-9


def random_line(rng, rows, kinds):
    """Whole numbers make ties with the limits likely."""
    chainages = list(itertools.accumulate(rng.choice([10, 10, 20, 25]) for _ in range(rows)))
    ground = list(itertools.accumulate(rng.randint(-4, 4) for _ in range(rows)))
    section = pd.DataFrame(
        {
            "chainage": chainages,
            "ground": ground,
            "top": [height + rng.choice([0, 0, 0, 3]) for height in ground],
            "angle": [rng.choice([0] * 12 + [-20, 45]) for _ in ground],
            "site_cost": [rng.choice([0, 0, 0, 1, 2, 7, 7, 7, 7, INF]) for _ in ground],
            "tower": [rng.choice([""] * 30 + ["T0", "T2"]) for _ in ground],
        }
    )
    towers = pd.DataFrame(
        {
            "name": f"T{kind}",
            "height": rng.choice([8, 12, 16]),
            "cost": rng.randint(1, 20),
            "max_angle": rng.choice([0, 20, 90, INF]),
            "max_wind_span": rng.choice([25, 40, INF]),
            "min_weight_span": rng.choice([-INF, -60, 0, 10]),
            "max_weight_span": rng.choice([40, 90, INF]),
            "terminal": rng.choice(["yes", "yes", "no"]) if kind else "yes",
        }
        for kind in range(kinds)
    )
    wire = {"spans": rng.choice([(0, 45), (10, 60), (20, 70)]), "sag": rng.choice([3, 6, 20]), "clearance": 4}
    return section, towers, wire | {"cold_sag": rng.choice([None, 2.5])}


class Rules:
    """As the manual states them. A stand is a row of the section and a height."""

    def __init__(self, section, wire):
        self.rows, self.wire = list(section.itertuples()), wire

    def gaps(self, tail, head):
        (one, low), (other, high) = ((self.rows[row], height) for row, height in (tail, head))
        length = other.chainage - one.chainage
        grade = (other.ground + high - one.ground - low) / length
        droop = math.hypot(1, grade) * 4 * self.wire["sag"] / self.wire["spans"][1] ** 2
        for row, after in itertools.pairwise(self.rows[tail[0] : head[0] + 1]):
            start, stop = row.chainage - one.chainage, after.chainage - one.chainage
            slope = (after.top - row.top) / (stop - start)
            level = length / 2 + (slope - grade) / (2 * droop)
            for x in (start, stop, *[level] * (start < level < stop)):
                yield one.ground + low + grade * x - droop * x * (length - x) - row.top - slope * (x - start)

    def may_span(self, tail, head):
        length = self.rows[head[0]].chainage - self.rows[tail[0]].chainage
        return (
            0 < length <= self.wire["spans"][1]
            and length >= self.wire["spans"][0]
            and not any(row.angle or row.tower for row in self.rows[tail[0] + 1 : head[0]])
            and min(self.gaps(tail, head), default=INF) >= self.wire["clearance"] - TOLERANCE
        )

    def loads(self, before, stand, after):
        lengths, grades = [0, 0], [0, 0]
        for side, (tail, head) in enumerate(((before, stand), (stand, after))):
            if tail and head:
                one, other = self.rows[tail[0]], self.rows[head[0]]
                lengths[side] = other.chainage - one.chainage
                grades[side] = (other.ground + head[1] - one.ground - tail[1]) / lengths[side]
        lever = self.wire["spans"][1] ** 2 / (8 * (self.wire["cold_sag"] or self.wire["sag"]))
        return sum(lengths) / 2, sum(map(math.hypot, lengths, map(mul, lengths, grades))) / 2 + (
            grades[0] - grades[1]
        ) * lever

    def price(self, kind, before, stand, after):
        (wind, weight), row = self.loads(before, stand, after), self.rows[stand[0]]
        fits = kind.height == stand[1] and abs(row.angle) <= kind.max_angle and wind <= kind.max_wind_span
        fits = fits and kind.min_weight_span - TOLERANCE <= weight <= kind.max_weight_span + TOLERANCE
        fits = fits and row.tower in ("", kind.name) and (kind.terminal == "yes" or (before and after))
        return kind.cost + row.site_cost if fits else INF

    def cost(self, choice):
        stands = [None, *((row, kind.height) for row, kind in choice), None]
        if not all(itertools.starmap(self.may_span, itertools.pairwise(stands[1:-1]))):
            return INF
        return sum(self.price(kind, *stands[index : index + 3]) for index, (_, kind) in enumerate(choice))


def measured_cost(section, towers, wire):
    """Of the schedule, once each of its columns is seen to be right."""
    try:
        schedule = aqspp.spot_towers(section, towers, **wire)
    except aqspp.NoRouteError as error:
        assert "chainage" in str(error)
        return INF
    rules, kinds = Rules(section, wire), {kind.name: kind for kind in towers.itertuples()}
    rows = [section["chainage"].tolist().index(chainage) for chainage in schedule["chainage"]]
    stands = [None, *zip(rows, schedule["height"]), None]
    assert (rows[0], rows[-1]) == (0, len(section) - 1)
    for index, tower in enumerate(schedule.itertuples()):
        assert [tower.wind_span, tower.weight_span] == pytest.approx(
            rules.loads(*stands[index : index + 3]), abs=1e-9
        )
        if index:
            assert tower.least_clearance == close_to(min(rules.gaps(*stands[index : index + 2]), default=INF))
    assert schedule["cost"].iloc[-1] == rules.cost(
        [(row, kinds[name]) for row, name in zip(rows, schedule["tower"])]
    )
    return schedule["cost"].iloc[-1]


@given(seeded)
def test_against_enumeration(rng):
    section, towers, wire = random_line(rng, rng.randint(2, 6), 3)
    rules, kinds = Rules(section, wire), list(towers.itertuples())
    choices = itertools.product(kinds, *[[None, *kinds]] * (len(section) - 2), kinds)
    best = min(rules.cost([(row, kind) for row, kind in enumerate(choice) if kind]) for choice in choices)
    assert measured_cost(section, towers, wire) == best


@given(seeded)
def test_against_aqd_plus_on_the_same_problem_as_a_network(rng):
    section, towers, wire = random_line(rng, rng.randint(8, 40), 8)
    section["site_cost"] = section["site_cost"].where(section["angle"] == 0, 1)
    rules, kinds = Rules(section, wire), list(towers.itertuples())
    stands = list(itertools.product(range(len(section)), set(towers["height"])))
    spans = [(None, stand) for stand in stands if stand[0] == 0]
    spans += [(stand, None) for stand in stands if stand[0] == len(section) - 1]
    spans += [pair for pair in itertools.combinations(stands, 2) if rules.may_span(*pair)]
    turns = [
        (one, other, min(rules.price(kind, before, stand, after) for kind in kinds))
        for (one, (before, stand)), (other, (again, after)) in itertools.product(enumerate(spans), repeat=2)
        if stand and stand == again
    ]
    numbers = {stand: number for number, stand in enumerate(stands, 2)}
    tails, heads = ([numbers.get(span[end], end) for span in spans] for end in (0, 1))
    network = aqspp.Network.from_arrays(tails, heads, [0] * len(spans), tuple(zip(*turns)) or None)
    assert measured_cost(section, towers, wire) == cost_or_inf(network, 0, 1, "aqD+")


FLAT = pd.DataFrame({"chainage": range(0, 3001, 50), "ground": 0.0, "angle": 0.0, "site_cost": 0.0})
ONE = pd.DataFrame({"name": ["S"], "height": 20, "cost": 1})
WIRE = {"spans": (100, 300), "sag": 8, "clearance": 7}


def changed(column, rows, value):
    section = FLAT.copy()
    section.loc[rows, column] = value
    return section


@pytest.mark.parametrize(
    ("section", "towers", "message"),
    [
        (
            changed("site_cost", range(21, 30), INF),
            ONE,
            r"beyond chainage 1,000.0 m: the ban on sites \(site_cost\) closes the way$",
        ),
        (changed("site_cost", [60], INF), ONE, "at chainage 3,000.0 m: a tower must stand there"),
        (
            changed("angle", [20], -40),
            ONE.assign(max_angle=30),
            "at chainage 1,000.0 m: the bend of 40 degrees",
        ),
        (changed("angle", [20, 21], 5), ONE, "beyond chainage 1,000.0 m: the shortest span of 100 m closes"),
        (
            FLAT.assign(top=FLAT["chainage"].between(1000, 1100) * 15),
            ONE,
            "beyond chainage 950.0 m: the clearance of 7 m",
        ),
        (
            FLAT.assign(ground=abs(FLAT["chainage"] - 1500) / 2),
            ONE.assign(min_weight_span=0),
            r"min_weight_span \(uplift\)",
        ),
        (
            FLAT.assign(ground=-abs(FLAT["chainage"] - 1500) / 2),
            ONE.assign(min_weight_span=-INF, max_weight_span=900),
            "max_weight_span",
        ),
        (FLAT, ONE.assign(max_wind_span=90), "max_wind_span closes the way; so does the shortest span"),
        (FLAT[:7:6], ONE.assign(height=14), "beyond chainage 0.0 m: the clearance of 7 m"),
        (FLAT.assign(top=14), ONE, "at chainage 0.0 m: .* none has the 21 m that the clearance takes"),
        (FLAT.assign(tower=["S", "S", *[None] * 59]), ONE, "beyond chainage 0.0 m: a fixed tower"),
        (FLAT.drop(range(21, 30)), ONE, "at chainage 1,000.0 m: the next row is 500 m on"),
    ],
)
def test_where_nothing_fits_the_error_has_the_chainage_and_the_limit(section, towers, message):
    with pytest.raises(aqspp.NoRouteError, match=message):
        aqspp.spot_towers(section, towers, **WIRE)


@pytest.mark.parametrize(
    ("section", "towers", "wire", "message"),
    [
        (changed("chainage", [7], 290), ONE, {}, "section, row 7: the chainage must rise"),
        (changed("ground", [3], math.nan), ONE, {}, "row 3: the ground is missing"),
        (changed("site_cost", [3], -1), ONE, {}, "row 3: the site_cost is -1"),
        (FLAT[:1], ONE, {}, "needs 2 or more rows"),
        (FLAT.rename(columns={"ground": "ground (ft)"}), ONE, {}, "and no unit for 'chainage'"),
        (FLAT.assign(tower=[None, "Z", *[None] * 59]), ONE, {}, "row 1: the catalogue has no tower 'Z'"),
        (FLAT, ONE.assign(terminal="perhaps"), {}, "row 0: terminal must be yes or no"),
        (FLAT, ONE.assign(terminal=False), {}, "no tower with yes"),
        (FLAT, ONE[:0], {}, "needs 1 or more rows"),
        (FLAT, ONE.assign(height=0), {}, "catalogue, row 0: the height is 0"),
        (FLAT, ONE.assign(cost=INF), {}, "the cost is inf"),
        (FLAT, pd.concat([ONE, ONE], ignore_index=True), {}, "row 1: the name S is given twice"),
        (FLAT, ONE.assign(max_wind=5), {}, "has the column 'max_wind', which would be ignored"),
        (FLAT, ONE.assign(min_weight_span=9, max_weight_span=5), {}, "is over the max_weight_span"),
        (FLAT, ONE.assign(min_weight_span=0), {"sag": 0}, "a wire with no sag"),
        (FLAT, ONE, {"spans": (300, 100)}, "300 is over 100"),
        (FLAT, ONE, {"clearance": math.nan}, "clearance must be a number"),
        ([1, 2], ONE, {}, "a data frame or a CSV file"),
        (
            pd.DataFrame({"chainage": range(200_000), "ground": 0}),
            pd.DataFrame({"name": range(900), "height": range(1, 901), "cost": 1}),
            {},
            "200,000 sites and 900 heights.*needs .* GiB",
        ),
    ],
)
def test_wrong_input_is_refused_by_its_row_or_its_size(section, towers, wire, message):
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.spot_towers(section, towers, **WIRE | wire)


def test_tables_as_people_save_them(tmp_path):
    section = saved(
        tmp_path / "survey.csv",
        "\ufeffChainage (m);Ground;Top;remark\r\n0;1,5;;peg\r\n100;1,5;9;oak\r\n200;1,5;;\r\n",
    )
    towers = saved(
        tmp_path / "towers.csv", "name,height,cost,Max Angle,min_weight_span\n007,16,1,,-inf\n008,20,3,5,\n"
    )
    schedule = aqspp.spot_towers(section, towers, spans=(150, 200), sag=2, clearance=7)
    assert sorted(schedule["tower"]) == ["007", "008"] and schedule["least_clearance"][1] == pytest.approx(
        8.5, abs=1e-3
    )
