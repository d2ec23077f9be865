// The residual graph that the maximum-flow kernels share.
//
// It has no source and no sink. A node with a positive excess has that much to send and one with a
// negative excess wants that much, so a kernel's job is to move excess until none can reach a node
// that wants it. The nodes that can then still reach a want are the sink side of a minimum cut.
#pragma once

#include <type_traits>

#include "arrays.hpp"
#include "runtime.hpp"
#include "wide.hpp"

// GCC takes a function that only prefetches to have no effect, and drops calls to it.
#define NETFLOW_PREFETCHER __attribute__((always_inline))

namespace netflow {

// A type that holds the sum of any number of capacities. The engine bounds the sums of Wide ones.
template <class Room>
using SumOf =
    std::conditional_t<std::is_same_v<Room, int32_t>, int64_t,
                       std::conditional_t<std::is_same_v<Room, int64_t>, __int128_t, Wide>>;

// Kernels take a budget of work, counted roughly in arcs read, and stop when it is spent.
constexpr int64_t kNoBudget = INT64_MAX;

// Capacities up to this are held in 32 bits, with room to add two.
constexpr int64_t kMostCompact = (int64_t{1} << 30) - 1;

inline Wide widen(const Wide& value) { return value; }
inline Wide widen(int64_t value) { return value; }
inline Wide widen(__int128_t value) {
  Wide wide(int64_t(value >> 127));
  wide.limb[0] = uint64_t(value);
  wide.limb[1] = uint64_t(value >> 64);
  return wide;
}

template <class Room>
struct Residual {
  using Sum = SumOf<Room>;

  struct Arc {
    Index head;
    uint32_t reverse : 31;
    uint32_t open_back : 1;  // whether the reverse has room, so a backward search reads one list
    Room room;

    Arc() = default;
    Arc(Index to, Index back, Room forward, Room backward)
        : head(to), reverse(back), open_back(backward > Room(0)), room(forward) {}

    bool open() const { return room > Room(0); }
  };
  struct Range {
    Index begin, end;

    Index size() const { return end - begin; }
  };

  Array<Range> out;  // each node's arcs
  Array<Arc> arcs;
  Array<Sum> excess;

  explicit Residual(size_t nodes) : out(nodes, Range{0, 0}), excess(nodes, Sum(0)) {}

  Index nodes() const { return Index(out.size()); }

  // Given each node's degree in out[node].end, sets aside that many places and empties the lists.
  void allot() {
    Index used = 0;
    for (Range& range : out) {
      const Index degree = range.end;
      range = {used, used};
      used += degree;
    }
    arcs.resize(used);
  }

  // Adds an arc and its reverse, between different nodes, and returns the arc's place.
  Index link(Index tail, Index head, Room forward, Room backward) {
    const Index there = out[tail].end++, back = out[head].end++;
    arcs[there] = {head, back, forward, backward};
    arcs[back] = {tail, there, backward, forward};
    return there;
  }

  // Sends a positive amount along an arc. The excesses are left to the caller.
  void push(Arc& arc, Room amount) {
    Arc& back = arcs[arc.reverse];
    arc.room -= amount;
    arc.open_back = true;
    back.room += amount;
    back.open_back = arc.open();
  }

  // On a large graph nearly all the time goes in waiting for memory, unless it is asked for early.
  NETFLOW_PREFETCHER void prefetch_arcs(Index node) const {
    const Range range = out[node];
    __builtin_prefetch(arcs.data() + range.begin);
    __builtin_prefetch(arcs.data() + range.begin + range.size() / 2);
    __builtin_prefetch(arcs.data() + range.end);
  }

  // Sends a node's excess straight to its neighbours from `first` up to `last` that want flow.
  void serve_neighbours(Index node, Index first, Index last) {
    Sum& spare = excess[node];
    for (Index a = out[node].begin; a < out[node].end && spare > Sum(0); ++a) {
      Arc& arc = arcs[a];
      if (arc.head < first || arc.head >= last) continue;
      const Sum amount = std::min(std::min(spare, Sum(arc.room)), -excess[arc.head]);
      if (amount <= Sum(0)) continue;
      push(arc, Room(amount));
      spare -= amount;
      excess[arc.head] += amount;
    }
  }

  Sum unmet() const {
    return vectorised([&] {
      Sum total(0);
      for (const Sum& amount : excess) total -= std::min(amount, Sum(0));
      return total;
    });
  }

  // Whether its arcs are too many for the cache, so that asking for memory early pays.
  bool is_large() const { return arcs.size() > 1 << 18; }
};

template <class Sum, class Test>
Index count_of(const Array<Sum>& excess, const Test& test) {
  return vectorised([&] {
    int64_t count = 0;
    for (const Sum& amount : excess) count += test(amount);
    return Index(count);
  });
}

template <class Sum>
Index count_holders(const Array<Sum>& excess) {
  return count_of(excess, [](const Sum& amount) { return amount > Sum(0); });
}

// Checks a kernel's arcs, and returns whether their capacities fit in 32 bits.
template <class T>
bool check_arcs(Span<Index> tail, Span<Index> head, Span<T> capacity, size_t nodes) {
  require(tail.size() == head.size() && tail.size() == capacity.size(), "sizes differ");
  require(tail.size() < size_t{1} << 30 && nodes < size_t{1} << 30, "too large");
  return vectorised([&] {
    require_indices(tail, nodes);
    require_indices(head, nodes);
    T low(0), high(0);
    for (const T& value : capacity) low = std::min(low, value), high = std::max(high, value);
    require(low == T(0) && high <= (largest<T>() >> 1), "capacity out of range");
    return high <= T(kMostCompact);
  });
}

}  // namespace netflow
