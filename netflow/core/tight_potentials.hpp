// The potentials nearest to zero, from below, that prove a given flow optimal.
//
// They are the shortest distances in the residual network from a root with a free arc to every
// node, so an unused dear arc leaves no trace in them. Any valid potentials make the arc lengths
// non-negative, and Dijkstra's method does the rest.
#pragma once

#include <functional>
#include <numeric>
#include <queue>

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

template <class Number>
Array<Number> tight_potentials(Span<Index> tail, Span<Index> head, Span<Number> cost,
                               Span<Number> capacity, Span<Number> flow, Span<Number> potential) {
  const size_t nodes = potential.size(), arcs = tail.size();
  require(
      head.size() == arcs && cost.size() == arcs && capacity.size() == arcs && flow.size() == arcs,
      "sizes");
  require_indices(tail, nodes);
  require_indices(head, nodes);

  // Each node's residual arcs, as a linked list: 2 * arc is forwards and 2 * arc + 1 backwards.
  Array<Index> first(nodes, kNone), next(2 * arcs);
  for (size_t arc = 0; arc < arcs; ++arc) {
    const Index forwards = Index(2 * arc), backwards = forwards + 1;
    if (flow[arc] < capacity[arc]) next[forwards] = std::exchange(first[tail[arc]], forwards);
    if (flow[arc] > 0) next[backwards] = std::exchange(first[head[arc]], backwards);
  }

  using Entry = std::pair<Number, Index>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<Entry>> queue;
  Array<Number> distance(nodes, Number(0));
  Array<uint8_t> settled(nodes, false);
  for (size_t node = 0; node < nodes; ++node) queue.emplace(-potential[node], Index(node));
  for (Interrupt interrupt; !queue.empty();) {
    const Index node = queue.top().second;
    queue.pop();
    if (std::exchange(settled[node], true)) continue;
    for (Index way = first[node]; way != kNone; way = next[way]) {
      interrupt.poll(4);
      const Index arc = way / 2, other = way % 2 ? tail[arc] : head[arc];
      const Number length = distance[node] + (way % 2 ? -cost[arc] : cost[arc]);
      if (settled[other] || length >= distance[other]) continue;
      distance[other] = length;
      queue.emplace(length - potential[other], other);
    }
  }
  return distance;
}

}  // namespace netflow
