// Takes back flow that only goes round cycles of free arcs.
//
// Cost scaling fills arcs to their capacity, and has no reason to undo that where it costs nothing.
// The flow would be optimal, but no one would want to read it: a free two-way street would be full
// in both directions.
#pragma once

#include "priced_graph.hpp"

namespace netflow {

// A depth-first search against the flow. It may leave some cycles, rather than spend over `budget`.
template <class Stored>
void empty_idle_cycles(PricedGraph<Stored>& graph, int64_t budget) {
  struct Back {
    Index to, direction;
  };
  Array<Back> backs;
  Array<Index> first(1, 0);
  for (Index node = 0; node < graph.nodes(); ++node) {
    for (auto [place, end] = graph.outwards(node); place < end; ++place) {
      if (graph.ways[place].cost != 0 || graph.direction_at(place) % 2 == 0) continue;
      backs.push_back({graph.ways[place].to, graph.direction_at(place)});
    }
    first.push_back(Index(backs.size()));
  }

  Array<Index> next = first, depth(graph.nodes(), kNone), path;
  const auto exhausted = [&](Index node) { return next[node] == first[node + 1]; };
  const auto room = [&](Index node) { return graph.room(backs[next[node]].direction); };
  const auto advance = [&](Index node) { depth[node] = Index(path.size()), path.push_back(node); };
  const auto retreat = [&] { depth[path.back()] = kNone, path.pop_back(); };
  Interrupt interrupt;
  for (Index start = 0; start < graph.nodes(); ++start) {
    for (advance(start); !path.empty(); interrupt.poll()) {
      const Index node = path.back();
      if (exhausted(node)) {
        retreat();
      } else if (const Index to = backs[next[node]].to; room(node) == 0 || exhausted(to)) {
        ++next[node];
      } else if (depth[to] == kNone) {
        advance(to);
      } else {
        const Span<Index> cycle(path.data() + depth[to], path.size() - depth[to]);
        if ((budget -= cycle.size()) < 0) return;
        int64_t amount = INT64_MAX;
        for (Index at : cycle) amount = std::min(amount, room(at));
        for (Index at : cycle) {
          graph.shift(at, backs[next[at]].to, backs[next[at]].direction, amount);
        }
        while (path.back() != to) retreat();
      }
    }
  }
}

}  // namespace netflow
