// A program as a solver: Dijkstra's algorithm on arcs. docs/own-solver.md defines its input and output.
//   c++ -O2 -o build/dijkstra examples/dijkstra.cpp
#include <chrono>
#include <cmath>
#include <cstdio>
#include <queue>
#include <utility>
#include <vector>

int main(int count, char **words) {
    FILE *file = count == 2 ? std::fopen(words[1], "r") : nullptr;
    long nodes, arcs, turns, source, target;
    if (!file || std::fscanf(file, "p aqsp 1 %ld %ld %ld %ld %ld", &nodes, &arcs, &turns, &source, &target) != 5) {
        std::fputs("usage: dijkstra INSTANCE\n", stderr);
        return 2;
    }
    std::vector<long> tail(arcs), head(arcs), first_turn(arcs + 1), onward(turns);
    std::vector<double> arc_cost(arcs), turn_cost(turns);
    for (long arc = 0; arc < arcs; ++arc)
        if (std::fscanf(file, " a %ld %ld %lf", &tail[arc], &head[arc], &arc_cost[arc]) != 3) return 2;
    for (long turn = 0, arc; turn < turns; ++turn) {
        if (std::fscanf(file, " t %ld %ld %lf", &arc, &onward[turn], &turn_cost[turn]) != 3) return 2;
        ++first_turn[arc + 1];
    }
    for (long arc = 0; arc < arcs; ++arc) first_turn[arc + 1] += first_turn[arc];

    auto started = std::chrono::steady_clock::now();
    using Entry = std::pair<double, long>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<Entry>> queue;
    std::vector<double> label(arcs, INFINITY);
    std::vector<long> parent(arcs, -1), route;
    for (long arc = 0; arc < arcs; ++arc)
        if (tail[arc] == source) queue.push({label[arc] = arc_cost[arc], arc});
    while (!queue.empty() && head[queue.top().second] != target) {
        auto [key, arc] = queue.top();
        queue.pop();
        for (long turn = first_turn[arc]; key == label[arc] && turn < first_turn[arc + 1]; ++turn) {
            long next = onward[turn];
            double reached = key + turn_cost[turn] + arc_cost[next];
            if (reached < label[next]) parent[next] = arc, queue.push({label[next] = reached, next});
        }
    }
    for (long arc = queue.empty() ? -1 : queue.top().second; arc >= 0; arc = parent[arc]) route.push_back(arc);
    std::printf("seconds %.9f\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count());

    if (route.empty()) return std::puts("no route") < 0;
    std::printf("cost %.17g\narcs", label[route.front()]);
    for (auto arc = route.rbegin(); arc != route.rend(); ++arc) std::printf(" %ld", *arc);
    std::puts("");
}
