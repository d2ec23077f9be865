// Turns a nearly optimal flow and its rough potentials into a nearly optimal simplex basis.
//
// An optimal basis is a forest of cheapest paths in the residual network, each from a node to
// wherever it is cheapest to stop. The rough potentials make the lengths nearly non-negative, so
// Dijkstra's method, run against the arcs, nearly finds that forest. An arc with room both ways
// must be in the basis, so it is followed at once. An arc that is left with a negative reduced cost
// is a fault, and the simplex will need a few pivots for each.
#pragma once

#include <optional>

#include "priced_graph.hpp"
#include "radix_heap.hpp"

namespace netflow {

struct TightForest {
  Array<Index> above;     // the arc above each node, which has room upwards; kNone at a top
  Array<int64_t> height;  // the basis's own potentials, zero at the tops
  int64_t faults = 0, worst_fault = 0;
};

// Gives nothing if there are over `most_faults`. The graph's potentials have `fraction_bits` below
// a cost step.
template <class Stored>
std::optional<TightForest> tight_forest(const PricedGraph<Stored>& graph, int fraction_bits,
                                        int64_t most_faults) {
  const Index nodes = graph.nodes();
  Array<int64_t> height(nodes, 0);
  Array<Index> above(nodes, kNone), flooded;
  Array<uint8_t> settled(nodes, false);
  int64_t lowest = 0, faults = 0, worst_fault = 0;
  for (int64_t potential : graph.potential) lowest = std::min(lowest, potential);
  const auto note_fault = [&](int64_t size) {
    faults += size > 0;
    worst_fault = std::max(worst_fault, size);
  };

  RadixHeap heap;
  const auto enqueue = [&](Index node) {
    const int64_t key = graph.potential[node] - lowest - height[node] * (1LL << fraction_bits);
    heap.push(std::max(key, heap.key()), node);
  };
  const auto scan = [&](Index node) {
    const auto places = graph.inwards(node);
    for (Index place = places.begin; place < places.end; ++place) {
      const Index below = graph.ways[place].to;
      const int64_t offer = height[node] + graph.ways[place].cost;
      const bool floods = place < graph.both_ways(node).end;
      if (settled[below]) {
        note_fault(offer - height[below]);
      } else if (floods || offer > height[below]) {
        note_fault(height[below] - offer);
        height[below] = offer, above[below] = place;
        settled[below] = floods;
        floods ? flooded.push_back(below) : enqueue(below);
      }
    }
    return places.size();
  };

  for (Index node = 0; node < nodes; ++node) enqueue(node);
  for (Interrupt interrupt; !heap.empty();) {
    const Index node = heap.pop();
    if (std::exchange(settled[node], true)) continue;
    flooded.assign(1, node);
    for (size_t i = 0; i < flooded.size(); ++i) interrupt.poll(scan(flooded[i]) + 1);
    if (faults > most_faults) return std::nullopt;
  }
  for (Index& place : above) place = place == kNone ? kNone : graph.direction_at(place) / 2;
  return TightForest{std::move(above), std::move(height), faults, worst_fault};
}

}  // namespace netflow
