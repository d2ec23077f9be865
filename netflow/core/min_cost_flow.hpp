// Runs a min-cost kernel that keeps no basis, on the narrowest graph that holds the data.
#pragma once

#include <tuple>

#include "cost_scaling.hpp"
#include "shortest_paths.hpp"

namespace netflow {

// (whether the kernel finished, flow, potentials)
using PricedFlow = std::tuple<bool, Array<int64_t>, Array<int64_t>>;

template <class Kernel>
PricedFlow on_priced_graph(Span<Index> tail, Span<Index> head, Span<int64_t> cost,
                           Span<int64_t> capacity, Span<int64_t> supply, const Kernel& kernel) {
  const size_t arcs = tail.size();
  require(head.size() == arcs && cost.size() == arcs && capacity.size() == arcs, "sizes");
  require_indices(tail, supply.size());
  require_indices(head, supply.size());
  const auto run = [&](auto graph) -> PricedFlow {
    if (!kernel(graph)) return {};
    return {true, graph.flow(), std::move(graph.potential)};
  };
  int64_t bits = 0;
  for (size_t arc = 0; arc < arcs; ++arc) bits |= std::abs(cost[arc]) | capacity[arc];
  return bits <= INT32_MAX ? run(PricedGraph<int32_t>(tail, head, cost, capacity, supply))
                           : run(PricedGraph<int64_t>(tail, head, cost, capacity, supply));
}

inline PricedFlow min_cost_by_scaling(Span<Index> tail, Span<Index> head, Span<int64_t> cost,
                                      Span<int64_t> capacity, Span<int64_t> supply, int64_t spare) {
  return on_priced_graph(tail, head, cost, capacity, supply,
                         [&](auto& graph) { return CostScaling(graph, spare).run(); });
}

inline PricedFlow min_cost_by_paths(Span<Index> tail, Span<Index> head, Span<int64_t> cost,
                                    Span<int64_t> capacity, Span<int64_t> supply, int64_t spare,
                                    bool patient) {
  require(std::all_of(cost.begin(), cost.end(), [](int64_t c) { return c >= 0; }), "costs");
  return on_priced_graph(tail, head, cost, capacity, supply,
                         [&](auto& graph) { return ShortestPaths(graph, spare).run(patient); });
}

}  // namespace netflow
