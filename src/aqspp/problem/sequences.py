"""Costs on sequences of three or more arcs, rewritten exactly as costs on turns.

An arc gets one parallel copy for each beginning of a sequence that ends with it. The copies are the
states of an Aho-Corasick automaton: a route is on the copy for the longest beginning that it has just
driven, and bans keep it off the others. Overlapping sequences are therefore all charged. Nodes are
untouched, so waypoints and simple paths mean what they did.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints


class TurnList(NamedTuple):
    from_arcs: Ints
    to_arcs: Ints
    costs: Floats

    @classmethod
    def of(cls, turns: list[tuple[int, int, float]]) -> "TurnList":
        table = np.array(turns, np.float64).reshape(-1, 3)
        return cls(table[:, 0].astype(np.int32), table[:, 1].astype(np.int32), table[:, 2].copy())

    @classmethod
    def joined(cls, *lists: "TurnList") -> "TurnList":
        return cls(*map(np.concatenate, zip(*lists)))


def unroll_sequences(
    tails: Ints, heads: Ints, turns: TurnList, sequences: dict[tuple[int, ...], float]
) -> tuple[Ints, TurnList]:
    """The original of every arc, copies last, and the turns among them. Costs of a repeated turn add up."""
    arc_count = len(tails)
    beginnings = dict.fromkeys(path[:length] for path in sequences for length in range(2, len(path)))
    copy_of = {path: arc_count + index for index, path in enumerate(beginnings)}
    originals = np.concatenate([np.arange(arc_count), [path[-1] for path in copy_of]]).astype(np.int32)

    junctions = np.unique([heads[arc] for path in sequences for arc in path[:-1]])
    leaving: dict[int, list[int]] = defaultdict(list)
    for arc in np.flatnonzero(np.isin(tails[originals], junctions)).tolist():
        leaving[tails[originals[arc]]].append(arc)
    entering = np.isin(heads, junctions)
    states = {(arc,): arc for arc in np.flatnonzero(entering).tolist()} | copy_of

    # Turns at those junctions are written anew; the others stay as they are.
    rewritten = entering[turns.from_arcs]
    listed: dict[tuple[int, ...], float] = defaultdict(float, sequences)
    for arc, onward, cost in zip(*(column[rewritten].tolist() for column in turns)):
        listed[arc, onward] += cost

    unrolled = []
    for history, arc in states.items():
        for onward in leaving[heads[history[-1]]]:
            driven = (*history, int(originals[onward]))
            endings = [driven[start:] for start in range(len(driven) - 1)]
            state = next((copy_of[ending] for ending in endings if ending in copy_of), driven[-1])
            cost = sum(listed.get(ending, 0.0) for ending in endings) if onward == state else np.inf
            if cost:
                unrolled.append((arc, onward, cost))
    kept = TurnList._make(column[~rewritten] for column in turns)
    return originals, TurnList.joined(kept, TurnList.of(unrolled))
