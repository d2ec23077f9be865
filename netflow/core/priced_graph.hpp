// A residual network with costs, and an excess and a potential at each node: the state of the
// min-cost kernels that keep no basis.
//
// Arc k has two directions, 2k and 2k + 1, each listed at the node that it leaves. A node's list is
// kept in three parts: room outwards only, room both ways, and room inwards only. So a search in
// either direction reads one stretch of the list, and no rooms.
#pragma once

#include <type_traits>
#include <utility>

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

// `Stored` holds one cost or one capacity. 32 bits, where they fit, put eight ways in a cache line.
template <class Stored>
class PricedGraph {
 public:
  // What a search reads of a direction. Its place in `ways` holds only until flow next moves.
  struct Way {
    Index to;
    Stored cost;
  };

  struct Places {
    Index begin, end;

    Index size() const { return end - begin; }
  };

  Array<Way> ways;
  // Many full arcs may meet at a node, so an excess needs twice the bits of a capacity.
  Array<std::conditional_t<sizeof(Stored) == 4, int64_t, __int128_t>> excess;
  Array<int64_t> potential;

  // Starts with no flow. Arcs of no capacity are not listed.
  PricedGraph(Span<Index> tail, Span<Index> head, Span<int64_t> cost, Span<int64_t> capacity,
              Span<int64_t> supply)
      : excess(supply.begin(), supply.end()),
        potential(supply.size(), 0),
        lists_(supply.size() + 1, List{0, 0, 0}),
        directions_(2 * tail.size()) {
    Interrupt interrupt;
    for (size_t arc = 0; arc < tail.size(); ++arc) {
      lists_[tail[arc]].begin += capacity[arc] > 0, lists_[head[arc]].begin += capacity[arc] > 0;
    }
    for (Index node = 0; node < nodes(); ++node) lists_[node + 1].begin += lists_[node].begin;
    ways.resize(lists_.back().begin), direction_at_.resize(ways.size());
    // The lists are filled from their ends, so the inward parts come first.
    const auto add = [&](Index direction, Index from, Way way, int64_t room, bool listed) {
      interrupt.poll();
      const Index place = listed ? --lists_[from].begin : kNone;
      directions_[direction] = {Stored(room), place};
      if (listed) ways[place] = way, direction_at_[place] = direction;
    };
    for (Index arc = Index(tail.size()); arc-- > 0;) {
      add(2 * arc + 1, head[arc], {tail[arc], Stored(-cost[arc])}, 0, capacity[arc] > 0);
    }
    for (List& list : lists_) list.both = list.inwards_only = list.begin;
    for (Index arc = Index(tail.size()); arc-- > 0;) {
      add(2 * arc, tail[arc], {head[arc], Stored(cost[arc])}, capacity[arc], capacity[arc] > 0);
    }
  }

  Index nodes() const { return Index(excess.size()); }

  Places outwards(Index node) const { return {lists_[node].begin, lists_[node].inwards_only}; }
  Places inwards(Index node) const { return {lists_[node].both, lists_[node + 1].begin}; }
  Places both_ways(Index node) const { return {lists_[node].both, lists_[node].inwards_only}; }

  Index direction_at(Index place) const { return direction_at_[place]; }
  int64_t room(Index direction) const { return directions_[direction].room; }

  // Moves a positive amount of flow, and leaves the excesses to the caller.
  void shift(Index from, Index to, Index direction, int64_t amount) {
    Direction &ahead = directions_[direction], &behind = directions_[direction ^ 1];
    if (behind.room == 0) {
      swap_places(ahead.place, --lists_[from].both);
      swap_places(behind.place, lists_[to].inwards_only++);
    }
    ahead.room -= Stored(amount), behind.room += Stored(amount);
    if (ahead.room == 0) {
      swap_places(ahead.place, --lists_[from].inwards_only);
      swap_places(behind.place, lists_[to].both++);
    }
  }

  void push(Index from, Index to, Index direction, int64_t amount) {
    shift(from, to, direction, amount);
    excess[from] -= amount;
    excess[to] += amount;
  }

  void prefetch(Places places) const {
    const char* const start = reinterpret_cast<const char*>(ways.data() + places.begin);
    __builtin_prefetch(start), __builtin_prefetch(start + 64);
  }

  Array<int64_t> flow() const {
    Array<int64_t> amounts(directions_.size() / 2);
    for (size_t arc = 0; arc < amounts.size(); ++arc) amounts[arc] = directions_[2 * arc + 1].room;
    return amounts;
  }

 private:
  // Where each part of a node's list starts. The last part ends where the next list starts.
  struct List {
    Index begin, both, inwards_only;
  };

  struct Direction {
    Stored room;
    Index place;
  };

  void swap_places(Index one, Index other) {
    std::swap(ways[one], ways[other]);
    std::swap(direction_at_[one], direction_at_[other]);
    directions_[direction_at_[one]].place = one;
    directions_[direction_at_[other]].place = other;
  }

  Array<List> lists_;
  Array<Direction> directions_;
  Array<Index> direction_at_;
};

}  // namespace netflow
