// Maximum flow from arrays of arcs: builds the residual graph, runs kernels, reads the flow back.
#pragma once

#include <tuple>
#include <utility>

#include "flow_graph.hpp"
#include "pseudoflow.hpp"
#include "push_relabel.hpp"
#include "return_excess.hpp"
#include "search_trees.hpp"

namespace netflow {

enum MaxFlowMethod { kAutomatic, kPushRelabel, kPseudoflow, kSearchTrees };

// Whether so many nodes have an excess or a want that paths are likely to be short.
template <class Room>
bool is_crowded(const Residual<Room>& graph) {
  const Index many = graph.nodes() / 16;
  return count_holders(graph.excess) > many &&
         count_of(graph.excess, [](const auto& amount) { return amount < 0; }) > many;
}

// Moves all the excess that can reach a want, and returns the smallest sink side.
//
// Any kernel can go on from the graph as another left it. So each works to a budget, counted for
// each arc and node, and hands over if the graph turns out bad for it.
template <class Room>
Array<uint8_t> saturate(Residual<Room>& graph, int method, bool mesh) {
  constexpr int64_t kTreeEffort = 8, kEndlessEffort = 1 << 30;
  constexpr Index kShallow = 32;
  const bool automatic = method == kAutomatic, crowded = is_crowded(graph);
  const int64_t wave_effort = crowded ? 64 : 12, pseudoflow_effort = mesh ? 512 : 128;
  if (method == kSearchTrees || (automatic && mesh && crowded)) {
    SearchTrees<Room> trees(graph);
    if (trees.run(automatic ? kTreeEffort : kEndlessEffort)) return trees.sink_side();
  } else if (crowded) {
    Interrupt interrupt;
    for (Index node = 0; node < graph.nodes(); ++node) {
      graph.serve_neighbours(node, 0, graph.nodes());
      interrupt.poll(1 + graph.out[node].size());
    }
  }
  PushRelabel<Room> waves(graph);
  const int64_t size = graph.arcs.size() + graph.nodes();
  if (automatic && !mesh && waves.run(wave_effort * size, kShallow)) {
    return waves.sink_side(true);
  }
  for (int64_t budget = automatic ? pseudoflow_effort * size : kNoBudget;; budget *= 4) {
    if (method != kPushRelabel && Pseudoflow<Room>(graph).run(budget))
      return waves.sink_side(false);
    if (waves.run(budget / 4)) return waves.sink_side(true);
  }
}

template <class Room, class T>
auto send_in(const FlowProblem<T>& problem, int method) {
  const bool mesh = looks_like_mesh(problem);
  FlowGraph<Room, T> built(problem, mesh);
  Array<uint8_t> sink_side = saturate(built.graph, method, mesh);
  const auto unmet = problem.sink == kNone ? built.graph.unmet() : 0;
  Array<T> flow = built.take_flow();
  built.graph.arcs = decltype(built.graph.arcs)();
  const auto value = ExcessReturn(problem, flow, built.graph.excess).run();
  if (problem.sink != kNone) sink_side[problem.sink] = 1;
  return std::make_tuple(std::move(flow), std::move(sink_side),
                         widen(problem.sink == kNone ? unmet : value));
}

template <class T>
auto send(const FlowProblem<T>& problem, int method) {
  require(kAutomatic <= method && method <= kSearchTrees, "no such method");
  const bool compact = check_arcs(problem.tail, problem.head, problem.capacity, problem.nodes);
  if constexpr (std::is_same_v<T, int64_t>) {
    if (compact) return send_in<int32_t>(problem, method);
  }
  return send_in<T>(problem, method);
}

// Returns (flow, the smallest sink side of a minimum cut, value).
template <class T>
auto max_flow(Span<Index> tail, Span<Index> head, Span<T> capacity, Index nodes, Index source,
              Index sink, int method) {
  require(0 <= source && source < nodes && 0 <= sink && sink < nodes && source != sink, "bad ends");
  return send<T>({tail, head, capacity, {}, nodes, source, sink}, method);
}

// Meets as much demand as it can. Returns (flow, the nodes that can reach unmet demand, how much
// is unmet).
template <class T>
auto meet_demand(Span<Index> tail, Span<Index> head, Span<T> capacity, Span<T> supply, int method) {
  require(supply.size() < size_t{1} << 30, "too large");
  return send<T>({tail, head, capacity, supply, Index(supply.size()), kNone, kNone}, method);
}

// The arcs, in order, of a shortest path from `source` to `sink`; none if there is no path.
inline Array<Index> find_path(Span<Index> tail, Span<Index> head, Index nodes, Index source,
                              Index sink) {
  require(tail.size() == head.size() && tail.size() < size_t{1} << 30, "sizes differ");
  require(0 <= source && source < nodes && 0 <= sink && sink < nodes, "bad ends");
  require_indices(tail, nodes);
  require_indices(head, nodes);
  Interrupt interrupt;
  Array<Index> first(nodes, kNone), next(tail.size()), via(nodes, kNone), queue{source}, path;
  for (Index a = 0; a < Index(tail.size()); ++a) {
    next[a] = std::exchange(first[tail[a]], a);
    interrupt.poll();
  }
  for (size_t at = 0; at < queue.size() && via[sink] == kNone; ++at) {
    for (Index a = first[queue[at]]; a != kNone; a = next[a]) {
      if (head[a] != source && via[head[a]] == kNone) via[head[a]] = a, queue.push_back(head[a]);
      interrupt.poll();
    }
  }
  for (Index node = sink; via[node] != kNone; node = tail[via[node]]) path.push_back(via[node]);
  std::reverse(path.begin(), path.end());
  return path;
}

}  // namespace netflow
