// Maximum flow from arrays of arcs: builds the residual graph, runs a kernel, reads the flow back.
#pragma once

#include <tuple>
#include <utility>

#include "push_relabel.hpp"
#include "residual.hpp"

namespace netflow {

// Sends what it can from `source` and the positive supplies to `sink` and the negative ones.
template <class Room, class T>
auto send_as(Span<Index> tail, Span<Index> head, Span<T> capacity, Span<T> supply, Index nodes,
             Index source, Index sink, int) {
  using Sum = SumOf<Room>;
  Residual<Room> graph(nodes);
  const size_t count = tail.size();
  Array<Sum> offered(nodes, Sum(0)), wanted(nodes, Sum(0));
  for (size_t v = 0; v < supply.size(); ++v) {
    if (supply[v] > T(0))
      offered[v] = supply[v];
    else
      wanted[v] = -supply[v];
  }
  const auto useless = [&](size_t a) {
    return tail[a] == head[a] || head[a] == source || tail[a] == sink;
  };
  for (size_t a = 0; a < count; ++a) {
    if (useless(a)) continue;
    if (tail[a] == source) {
      if (head[a] != sink) offered[head[a]] += capacity[a];
    } else if (head[a] == sink)
      wanted[tail[a]] += capacity[a];
    else
      ++graph.out[tail[a]].end, ++graph.out[head[a]].end;
  }
  graph.allot();
  Array<Index> place(count);
  for (size_t a = 0; a < count; ++a) {
    if (useless(a) || tail[a] == source || head[a] == sink) continue;
    place[a] = graph.link(tail[a], head[a], Room(capacity[a]), Room(0));
  }
  for (Index v = 0; v < nodes; ++v) graph.excess[v] = offered[v] - wanted[v];
  PushRelabel<Room> kernel(graph);
  kernel.run();
  Array<uint8_t> side = graph.sink_side();
  Sum value(0);
  for (Index v = 0; v < nodes; ++v) {
    if (side[v])
      wanted[v] += graph.excess[v], graph.excess[v] = Sum(0);
    else
      graph.excess[v] -= offered[v];
    value += wanted[v];
  }
  kernel.run();
  for (Index v = 0; v < nodes; ++v)
    if (!side[v]) offered[v] = -graph.excess[v];
  Array<T> flow(count);
  const auto draw = [](Sum& left, T most) {
    const T amount = left < Sum(most) ? T(left) : most;
    left -= amount;
    return amount;
  };
  for (size_t a = 0; a < count; ++a) {
    if (useless(a))
      flow[a] = T(0);
    else if (tail[a] == source && head[a] == sink)
      flow[a] = capacity[a], value += capacity[a];
    else if (tail[a] == source)
      flow[a] = draw(offered[head[a]], capacity[a]);
    else if (head[a] == sink)
      flow[a] = draw(wanted[tail[a]], capacity[a]);
    else
      flow[a] = capacity[a] - T(graph.arcs[place[a]].room);
  }
  if (sink != kNone) side[sink] = 1;
  return std::make_tuple(std::move(flow), std::move(side), widen(value));
}

template <class T>
auto send(Span<Index> tail, Span<Index> head, Span<T> capacity, Span<T> supply, Index nodes,
          Index source, Index sink, int method) {
  const bool compact = check_arcs(tail, head, capacity, nodes);
  if constexpr (std::is_same_v<T, int64_t>) {
    if (compact) return send_as<int32_t>(tail, head, capacity, supply, nodes, source, sink, method);
  }
  return send_as<T>(tail, head, capacity, supply, nodes, source, sink, method);
}

// Returns (flow, the smallest sink side of a minimum cut, value).
template <class T>
auto max_flow(Span<Index> tail, Span<Index> head, Span<T> capacity, Index nodes, Index source,
              Index sink, int method) {
  require(0 <= source && source < nodes && 0 <= sink && sink < nodes && source != sink, "bad ends");
  return send<T>(tail, head, capacity, {}, nodes, source, sink, method);
}

// Meets as much demand as it can. Returns (flow, the nodes that can reach unmet demand, amount
// met).
template <class T>
auto meet_demand(Span<Index> tail, Span<Index> head, Span<T> capacity, Span<T> supply, int method) {
  require(supply.size() < size_t{1} << 30, "too large");
  return send<T>(tail, head, capacity, supply, Index(supply.size()), kNone, kNone, method);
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
