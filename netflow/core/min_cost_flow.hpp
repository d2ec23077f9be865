// Runs a min-cost kernel that keeps no basis, on the narrowest graph that holds the data.
#pragma once

#include <tuple>

#include "cost_scaling.hpp"
#include "shortest_paths.hpp"

namespace netflow {

template <class Kernel>
auto on_priced_graph(Span<Index> tail, Span<Index> head, Span<int64_t> cost, Span<int64_t> capacity,
                     Span<int64_t> supply, const Kernel& kernel) {
  const size_t arcs = tail.size();
  require(head.size() == arcs && cost.size() == arcs && capacity.size() == arcs, "sizes");
  require_indices(tail, supply.size());
  require_indices(head, supply.size());
  int64_t bits = 0;
  for (size_t arc = 0; arc < arcs; ++arc) bits |= std::abs(cost[arc]) | capacity[arc];
  return bits <= INT32_MAX ? kernel(PricedGraph<int32_t>(tail, head, cost, capacity, supply))
                           : kernel(PricedGraph<int64_t>(tail, head, cost, capacity, supply));
}

// Whether the kernel finished, and then the arguments of `NetworkSimplex::start_from`.
using SimplexStart = std::tuple<bool, Array<int64_t>, Array<Index>>;

inline SimplexStart start_by_scaling(Span<Index> tail, Span<Index> head, Span<int64_t> cost,
                                     Span<int64_t> capacity, Span<int64_t> supply, int64_t spare) {
  return on_priced_graph(tail, head, cost, capacity, supply, [&](auto graph) -> SimplexStart {
    auto forest = CostScaling(graph, spare).run();
    if (!forest) return {};
    return {true, graph.flow(), std::move(*forest)};
  });
}

// Whether the kernel finished, and then the flow and the potentials.
using PricedFlow = std::tuple<bool, Array<int64_t>, Array<int64_t>>;

inline PricedFlow min_cost_by_paths(Span<Index> tail, Span<Index> head, Span<int64_t> cost,
                                    Span<int64_t> capacity, Span<int64_t> supply, int64_t spare,
                                    bool patient) {
  require(std::all_of(cost.begin(), cost.end(), [](int64_t c) { return c >= 0; }), "costs");
  return on_priced_graph(tail, head, cost, capacity, supply, [&](auto graph) -> PricedFlow {
    if (!ShortestPaths(graph, spare).run(patient)) return {};
    return {true, graph.flow(), std::move(graph.potential)};
  });
}

}  // namespace netflow
