"""Pricing in column generation for vehicle routing with turn costs: `python examples/pricing.py`.

A customer's dual price comes off every arc into it, which makes cycles negative. The column to add is the
simple route from the depot and back of least reduced cost.
"""

import numpy as np

import aqspp


def pricing_network(customers: int, seed: int, highest_price: float = 40.0) -> aqspp.Network:
    """Node 0 is the depot, and so is node `customers + 1`, where routes end."""
    rng, end = np.random.default_rng(seed), customers + 1
    places, prices = 100 * rng.random((end + 1, 2)), highest_price * rng.random(end + 1)
    places[end], prices[end] = places[0], 0.0
    tails, heads = np.nonzero(~np.eye(end + 1, dtype=bool))
    wanted = (heads != 0) & (tails != end) & (heads - tails != end)
    tails, heads = tails[wanted], heads[wanted]
    east, north = (places[heads] - places[tails]).T
    before, after = np.nonzero(heads[:, None] == tails)
    bearings = np.arctan2(east, north)
    angles = np.abs((bearings[after] - bearings[before] + np.pi) % (2 * np.pi) - np.pi)
    return aqspp.Network.from_arrays(
        tails, heads, np.hypot(east, north) - prices[heads], (before, after, 10 * angles)
    )


if __name__ == "__main__":
    network = pricing_network(customers=30, seed=1)
    try:
        aqspp.solve(network, 0, 31)
    except aqspp.NegativeCycleError as error:
        print(f"No walk is cheapest: the cycle {error.nodes} costs {error.cost:.2f}.")
    column = aqspp.solve(network, 0, 31, simple=True)
    print(
        f"The best column is {column.nodes}, of reduced cost {column.cost:.2f}; proven: {column.is_optimal}."
    )
