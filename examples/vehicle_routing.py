"""The root relaxation of vehicle routing with costs on angles: `python examples/vehicle_routing.py`."""

from typing import Any

import highspy
import numpy as np
from matplotlib.figure import Figure

import aqspp


def town(customers: int, turn_weight: float, seed: int = 1) -> tuple[aqspp.Network, Any, Any]:
    """Return a complete network whose node 0 is the depot, the demands, and the places as x + iy."""
    rng = np.random.default_rng(seed)
    places = np.append(50 + 50j, 100 * rng.random((customers, 2)) @ [1, 1j])
    tails, heads = np.nonzero(1 - np.eye(customers + 1))
    steps = places[heads] - places[tails]
    before = np.repeat(np.arange(len(tails)), customers)
    after = (customers * heads[:, None] + np.arange(customers)).ravel()
    turns = before, after, turn_weight * np.abs(np.angle(steps[after] / steps[before]))
    demands = np.append(0, rng.integers(1, 11, customers))
    return aqspp.Network.from_arrays(tails, heads, np.abs(steps), turns), demands, places


def solve_root(pricer: aqspp.Pricer, places: Any, turn_weight: float) -> tuple[float, list[Any]]:
    """Return the bound, and the nodes and share of each route that it uses. It visits every customer."""
    customers = len(places) - 1
    master = highspy.Highs()
    master.silent()
    master.addRows(customers, np.ones(customers), np.full(customers, np.inf), 0, [], [], [])
    columns = [[0, customer, 0] for customer in range(1, customers + 1)]
    for row, place in enumerate(places[1:]):
        master.addCol(2 * abs(place - places[0]) + turn_weight * np.pi, 0, np.inf, 1, [row], [1])
    while True:
        master.run()
        prizes = [0, *master.getSolution().row_dual]
        new = pricer.routes(prizes, 30, below=-1e-6, draft=True) or pricer.routes(prizes, 30, below=-1e-6)
        if not new:
            used = [
                (nodes, share)
                for nodes, share in zip(columns, master.getSolution().col_value)
                if share > 1e-9
            ]
            return master.getObjectiveValue(), used
        for route in new:
            rows = np.array(route.nodes[1:-1]) - 1
            master.addCol(route.arc_cost + route.turn_cost, 0, np.inf, len(rows), rows, np.ones(len(rows)))
            columns.append(route.nodes)


def draw(axes: Any, places: Any, used: list[Any]) -> None:
    for nodes, share in used:
        axes.plot(places[nodes].real, places[nodes].imag, linewidth=0.3 + 2 * share, alpha=0.8)
    axes.plot(places.real, places.imag, "k.", places[0].real, places[0].imag, "ks")
    axes.set(aspect="equal", xticks=[], yticks=[])


if __name__ == "__main__":
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    for axes, turn_weight in zip(figure.subplots(1, 3), (0, 10, 40)):
        network, demands, places = town(25, turn_weight)
        bound, used = solve_root(aqspp.Pricer(network, 0, 0, demands, capacity=35), places, turn_weight)
        print(f"turn weight {turn_weight}: bound {bound:.2f}")
        draw(axes, places, used)
        axes.set_title(f"{turn_weight} a radian: bound {bound:.0f}")
    figure.savefig("vehicle-routing.png", dpi=110)
