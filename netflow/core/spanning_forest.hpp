// A minimum spanning forest of a network, with the directions of its arcs ignored (Prim's method).
#pragma once

#include <functional>
#include <queue>
#include <tuple>
#include <utility>

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

struct SpanningForest {
  Array<Index> order;   // parents before their children
  Array<Index> parent;  // kNone at the top of a tree
  Index depth = 0;
};

// An arc has `from`, `to` and `cost`.
template <class Arc>
SpanningForest spanning_forest(Index nodes, Span<Arc> arcs) {
  // Each node's arcs, as a linked list: 2 * arc at its tail and 2 * arc + 1 at its head.
  Array<Index> first(nodes, kNone), next(2 * arcs.size()), depth(nodes, kNone);
  for (size_t arc = 0; arc < arcs.size(); ++arc) {
    next[2 * arc] = std::exchange(first[arcs[arc].from], Index(2 * arc));
    next[2 * arc + 1] = std::exchange(first[arcs[arc].to], Index(2 * arc + 1));
  }
  using Entry = std::tuple<decltype(Arc::cost), Index, Index>;  // cost, node, parent
  std::priority_queue<Entry, std::vector<Entry>, std::greater<Entry>> queue;
  SpanningForest forest{{}, Array<Index>(nodes)};
  Interrupt interrupt;
  for (Index top = 0; top < nodes; ++top) {
    for (queue.emplace(0, top, kNone); !queue.empty();) {
      const auto [cost, node, parent] = queue.top();
      queue.pop();
      interrupt.poll(8);
      if (depth[node] != kNone) continue;
      depth[node] = parent == kNone ? 0 : depth[parent] + 1;
      forest.depth = std::max(forest.depth, depth[node]);
      forest.parent[node] = parent;
      forest.order.push_back(node);
      for (Index end = first[node]; end != kNone; end = next[end]) {
        const Arc& arc = arcs[end / 2];
        const Index other = end % 2 ? arc.from : arc.to;
        if (depth[other] == kNone) queue.emplace(arc.cost, other, node);
      }
    }
  }
  return forest;
}

}  // namespace netflow
