// A residual network with costs, and an excess and a potential at each node: the state of the
// min-cost kernels that keep no basis.
#pragma once

#include <numeric>
#include <type_traits>
#include <utility>

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

// `Stored` holds one cost or one capacity. 32 bits, where they fit, put four arcs in a cache line.
template <class Stored>
struct PricedGraph {
  struct Arc {
    Index to;
    Stored cost;
    Stored room;
    Stored back;  // the room of the opposite arc, kept here too to spare a cache miss
  };

  Array<Index> first;  // a node's arcs are those from first[node] up to first[node + 1]
  Array<Arc> arcs;
  Array<Index> opposite;
  Array<Index> backward;  // for each arc as given, the residual arc whose room is its flow
  // Many full arcs may meet at a node, so an excess needs twice the bits of a capacity.
  Array<std::conditional_t<sizeof(Stored) == 4, int64_t, __int128_t>> excess;
  Array<int64_t> potential;

  // Starts with no flow.
  PricedGraph(Span<Index> tail, Span<Index> head, Span<int64_t> cost, Span<int64_t> capacity,
              Span<int64_t> supply)
      : first(supply.size() + 1, 0),
        arcs(2 * tail.size()),
        opposite(2 * tail.size()),
        backward(tail.size()),
        excess(supply.begin(), supply.end()),
        potential(supply.size(), 0) {
    Interrupt interrupt;
    for (size_t arc = 0; arc < tail.size(); ++arc) ++first[tail[arc]], ++first[head[arc]];
    std::partial_sum(first.begin(), first.end(), first.begin());
    // Filling from the end leaves each node's forward arcs first: they have the room at the start.
    for (size_t arc = tail.size(); arc-- > 0;) backward[arc] = --first[head[arc]];
    for (size_t arc = tail.size(); arc-- > 0;) {
      interrupt.poll();
      const Index forward = --first[tail[arc]];
      arcs[forward] = {head[arc], Stored(cost[arc]), Stored(capacity[arc]), 0};
      arcs[backward[arc]] = {tail[arc], Stored(-cost[arc]), 0, Stored(capacity[arc])};
      opposite[forward] = backward[arc];
      opposite[backward[arc]] = forward;
    }
  }

  Index nodes() const { return Index(excess.size()); }

  Index tail(Index arc) const { return arcs[opposite[arc]].to; }

  // Moves flow along an arc, or back if negative, and leaves the excesses to the caller.
  void shift(Index arc, int64_t amount) {
    Arc &ahead = arcs[arc], &behind = arcs[opposite[arc]];
    behind.back = ahead.room -= Stored(amount);
    behind.room = ahead.back += Stored(amount);
  }

  int64_t movable(Index from, Index arc) const {
    return excess[from] < arcs[arc].room ? int64_t(excess[from]) : arcs[arc].room;
  }

  void push(Index from, Index arc, int64_t amount) {
    shift(arc, amount);
    excess[from] -= amount;
    excess[arcs[arc].to] += amount;
  }

  void prefetch_arcs(Index node) const {
    const char* const start = reinterpret_cast<const char*>(arcs.data() + first[node]);
    for (int line = 0; line < 3; ++line) __builtin_prefetch(start + 64 * line);
  }

  Array<int64_t> flow() const {
    Array<int64_t> amounts(backward.size());
    for (size_t arc = 0; arc < amounts.size(); ++arc) amounts[arc] = arcs[backward[arc]].room;
    return amounts;
  }
};

}  // namespace netflow
