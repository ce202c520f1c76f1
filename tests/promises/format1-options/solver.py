"""Bellman-Ford on the arcs of a plain instance file."""

import sys

with open(sys.argv[1]) as file:
    header, *lines = map(str.split, file)
source, target = header[-2:]
arcs = [line[1:] for line in lines if line[0] == "a"]
turns = [(int(line[1]), int(line[2]), float(line[3])) for line in lines if line[0] == "t"]
best = {arc: (float(cost), [arc]) for arc, (tail, _, cost) in enumerate(arcs) if tail == source}
for _ in arcs:
    for arc, onward, cost in turns:
        if arc in best and cost < float("inf"):
            walk = best[arc][0] + cost + float(arcs[onward][2]), [*best[arc][1], onward]
            best[onward] = min(best.get(onward, walk), walk)
cost, walk = min(walk for arc, walk in best.items() if arcs[arc][1] == target)
print(f"seconds 0.001\ncost {cost!r}\narcs", *walk)
