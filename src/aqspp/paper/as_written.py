"""The paper's Algorithms 1 and 2 in plain Python, with its notation and its line numbers.

They are for reading and for stepping through. Tests hold the compiled aqD and aqA* to their labels.
`c[i][j]` is the cost of the arc (i, j), `q(i, j, k)` that of a turn, and (s, s) an arc that starts each walk.
"""

from collections.abc import Callable
from math import inf

Arc = tuple[int, int]
Costs = dict[int, dict[int, float]]
TurnCosts = Callable[[int, int, int], float]


# fmt: off
def aq_dijkstra(c: Costs, q: TurnCosts, s: int) -> dict[Arc, float]:                  #  1
    D = {(i, j): inf for i in c for j in c[i]}                                        #  3
    D[s, s], Q = 0, {(s, s)}                                                          #  4
    while Q:                                                                          #  6
        a = i, j = min(Q, key=lambda a: D[a])                                         #  7
        Q.remove(a)                                                                   #  8
        for k in c[j]:                                                                #  9
            if D[a] + c[j][k] + q(i, j, k) < D[j, k]:                                 # 10
                D[j, k] = D[a] + c[j][k] + q(i, j, k)                                 # 11
                Q.add((j, k))                                                         # 12
    return D                                                                          # 13


def aq_astar(c: Costs, q: TurnCosts, s: int, t: int) -> dict[Arc, float]:             #  1
    B = dijkstra_to(c, t)                                                             #  3
    D = {(i, j): inf for i in c for j in c[i]}                                        #  4
    D[s, s], Q = 0, {(s, s)}                                                          #  5
    while Q:                                                                          #  7
        a = i, j = min(Q, key=lambda a: D[a] + B[a[1]])                               #  8
        Q.remove(a)                                                                   #  9
        for k in c[j]:                                                                # 10
            if D[a] + c[j][k] + q(i, j, k) < D[j, k]:                                 # 11
                D[j, k] = D[a] + c[j][k] + q(i, j, k)                                 # 12
                Q.add((j, k))                                                         # 13
        if j == t:  # ours: as written, the loop runs on and the bound saves nothing
            break
    return D                                                                          # 14
# fmt: on


def dijkstra_to(c: Costs, t: int) -> dict[int, float]:
    """The paper's B: each node's distance to t, with turns ignored."""
    B = dict.fromkeys(c, inf) | {t: 0}
    Q = set(c)
    while Q:
        Q.remove(j := min(Q, key=lambda j: B[j]))
        for i in (i for i in c if j in c[i]):
            B[i] = min(B[i], c[i][j] + B[j])
    return B
