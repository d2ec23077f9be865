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

namespace netflow {

// A type that holds the sum of any number of capacities. The engine bounds the sums of Wide ones.
template <class Room>
using SumOf =
    std::conditional_t<std::is_same_v<Room, int32_t>, int64_t,
                       std::conditional_t<std::is_same_v<Room, int64_t>, __int128_t, Wide>>;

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
    Index head, reverse;
    Room room;
    Room both;  // this arc's room plus its reverse's, so that a backward search stays in one list

    bool open() const { return room > Room(0); }
    bool open_back() const { return room < both; }
  };
  struct Range {
    Index begin, end;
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
    arcs[there] = {head, back, forward, forward + backward};
    arcs[back] = {tail, there, backward, forward + backward};
    return there;
  }

  // Leaves the excesses to the caller.
  void push(Arc& arc, Room amount) {
    arc.room -= amount;
    arcs[arc.reverse].room = arc.both - arc.room;
  }

  // Marks the nodes that can reach a node that wants flow.
  Array<uint8_t> sink_side() const {
    Array<uint8_t> marked(nodes());
    Array<Index> queue(nodes());
    Index size = 0;
    for (Index node = 0; node < nodes(); ++node) {
      marked[node] = excess[node] < Sum(0);
      if (marked[node]) queue[size++] = node;
    }
    Interrupt interrupt;
    for (Index next = 0; next < size; ++next) {
      const Range range = out[queue[next]];
      for (Index a = range.begin; a < range.end; ++a) {
        const Arc& arc = arcs[a];
        if (arc.open_back() && !marked[arc.head]) marked[arc.head] = 1, queue[size++] = arc.head;
      }
      interrupt.poll(1 + range.end - range.begin);
    }
    return marked;
  }

  Sum unmet() const {
    Sum total(0);
    for (const Sum& amount : excess) {
      if (amount < Sum(0)) total -= amount;
    }
    return total;
  }
};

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
