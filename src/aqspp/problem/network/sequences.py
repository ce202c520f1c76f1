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
from aqspp.problem.arrays import matching_pairs

Sequences = dict[tuple[int, ...], float]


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


def _automaton(arc_count: int, sequences: Sequences) -> tuple[list[int], list[tuple[int, int, int, float]]]:
    """Each copy's original, and each move that a sequence bears on: its state, arc, next state and cost."""
    originals: list[int] = []
    own: dict[int, dict[int, tuple[int | None, float]]] = defaultdict(dict)
    for path, cost in sequences.items():
        state = path[0]
        for arc in path[1:-1]:
            copy, paid = own[state].get(arc, (None, 0.0))
            if copy is None:
                copy = arc_count + len(originals)
                originals.append(arc)
            own[state][arc], state = (copy, paid), copy
        own[state][path[-1]] = own[state].get(path[-1], (None, 0.0))[0], cost
    # A state inherits the moves of its longest proper ending, which is done before it.
    moves: dict[int, dict[int, tuple[int, float]]] = {}
    waiting = [(state, -1) for state in own if state < arc_count]
    for state, ending in waiting:
        moves[state] = dict(moves.get(ending, {}))
        for arc, (copy, cost) in own[state].items():
            shorter, paid = moves[state].get(arc, (arc, 0.0))
            moves[state][arc] = shorter if copy is None else copy, paid + cost
            if copy is not None:
                waiting.append((copy, shorter))
    return originals, [(state, arc, *move) for state in moves for arc, move in moves[state].items()]


def unroll_sequences(
    tails: Ints, heads: Ints, turns: TurnList, sequences: Sequences
) -> tuple[Ints, TurnList]:
    """The original of every arc, copies last, and the turns among them. Costs of a repeated turn add up."""
    arc_count = len(tails)
    copied, moves = _automaton(arc_count, sequences)
    originals = np.append(np.arange(arc_count), copied).astype(np.int32)
    states, arcs, next_states = np.array([move[:3] for move in moves], np.int64).T
    # A copy pays the turns that its original does, into it and out of it.
    for side in (0, 1):
        rows, copies = matching_pairs(np.asarray(turns[side]), originals[arc_count:])
        columns = [column[rows] for column in turns]
        columns[side] = arc_count + copies
        turns = TurnList.joined(turns, TurnList._make(columns))
    # A move onto a copy closes its original, and no other move leads onto a copy.
    before, copies = matching_pairs(heads[originals], tails[originals[arc_count:]])
    is_barred = ~np.isin(before << 32 | arc_count + copies, states << 32 | next_states)
    is_diverted = next_states != arcs
    banned = (
        np.append(before[is_barred], states[is_diverted]),
        np.append(arc_count + copies[is_barred], arcs[is_diverted]),
    )
    charged = TurnList(states, next_states, np.array([move[3] for move in moves]))
    return originals, TurnList.joined(turns, charged, TurnList(*banned, np.full(len(banned[0]), np.inf)))
