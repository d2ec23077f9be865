// What the shortest-path kernels for convex arcs share: the residual network, and the state of one
// search by Dijkstra's method that can be restarted at the cost of what it touched.
#pragma once

#include <algorithm>
#include <numeric>

#include "arrays.hpp"
#include "runtime.hpp"
#include "wide.hpp"

namespace netflow {

// Both directions of every arc, each listed at the node that it leaves.
template <class T>
class Ways {
 public:
  struct Way {
    Index to, opposite;
    Index arc;  // ~arc if the way runs against it
    T slope, opposite_slope;
  };

  // The slope of a way that has no room.
  static T closed() { return largest<T>(); }

  Ways(Span<Index> tail, Span<Index> head, size_t nodes)
      : first_(nodes + 1, 0), along_(tail.size()), ways_(2 * tail.size()) {
    require(head.size() == tail.size(), "sizes differ");
    require_indices(tail, nodes);
    require_indices(head, nodes);
    for (size_t arc = 0; arc < tail.size(); ++arc) ++first_[tail[arc]], ++first_[head[arc]];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    Interrupt interrupt;
    for (Index arc = 0; arc < Index(tail.size()); ++arc) {
      const Index along = along_[arc] = --first_[tail[arc]], against = --first_[head[arc]];
      ways_[along] = {head[arc], against, arc, closed(), closed()};
      ways_[against] = {tail[arc], along, ~arc, closed(), closed()};
      interrupt.poll();
    }
  }

  const Way& operator[](Index way) const { return ways_[way]; }
  Index first(Index node) const { return first_[node]; }
  Index end(Index node) const { return first_[node + 1]; }
  Index from(Index way) const { return ways_[ways_[way].opposite].to; }

  void set_slopes(Index arc, T along, T against) {
    Way &one = ways_[along_[arc]], &other = ways_[one.opposite];
    one.slope = other.opposite_slope = along;
    other.slope = one.opposite_slope = against;
  }

 private:
  Array<Index> first_, along_;
  Array<Way> ways_;
};

// Of two paths of equal cost, the one of fewer arcs is the shorter.
template <class T>
struct PathLength {
  T cost;
  Index hops;

  PathLength operator+(const PathLength& other) const {
    return {cost + other.cost, hops + other.hops};
  }
  bool operator<(const PathLength& other) const {
    return cost < other.cost || (cost == other.cost && hops < other.hops);
  }
};

// Most ways that a search follows have no reduced cost. They arrive in order, so they skip the
// heap.
template <class T>
class PathSearch {
 public:
  using Length = PathLength<T>;
  struct Entry {
    Length length;
    Index node;
    bool operator<(const Entry& other) const { return other.length < length; }
  };

  explicit PathSearch(size_t nodes) : labels_(nodes, {T(0), kNone, kNone}) {}

  void restart(Index origin) {
    for (Index node : seen_) labels_[node].hops = kNone;
    seen_.clear(), level_.clear(), heap_.clear();
    taken_ = 0;
    offer(origin, {T(0), 0}, kNone, true);
  }

  // Returns whether this is the node's best path so far. `free` says that its last way is.
  bool offer(Index node, const Length& length, Index way, bool free) {
    if (!has_seen(node)) {
      seen_.push_back(node);
    } else if (!(length < length_to(node))) {
      return false;
    }
    labels_[node] = {length.cost, length.hops, way};
    (free ? level_ : heap_).push_back({length, node});
    if (!free) std::push_heap(heap_.begin(), heap_.end());
    return true;
  }

  bool has_next() const { return taken_ < level_.size() || !heap_.empty(); }
  const Length& next_length() const { return (level_is_next() ? level_[taken_] : heap_[0]).length; }

  // The nearest queued node, or kNone if that entry has since been improved on.
  Index take() {
    Entry entry;
    if (level_is_next()) {
      entry = level_[taken_++];
    } else {
      std::pop_heap(heap_.begin(), heap_.end());
      entry = heap_.back();
      heap_.pop_back();
    }
    return length_to(entry.node) < entry.length ? kNone : entry.node;
  }

  Span<Index> seen() const { return seen_; }
  bool has_seen(Index node) const { return labels_[node].hops != kNone; }
  Length length_to(Index node) const { return {labels_[node].cost, labels_[node].hops}; }
  Index way_to(Index node) const { return labels_[node].way; }

  // How far inside this radius a seen node lies; 0 if it is outside.
  T depth(Index node, T radius) const { return std::max(radius - labels_[node].cost, T(0)); }

 private:
  struct Label {
    T cost;
    Index hops, way;
  };

  bool level_is_next() const {
    return taken_ < level_.size() && (heap_.empty() || !(heap_[0].length < level_[taken_].length));
  }

  Array<Label> labels_;
  Array<Index> seen_;
  Array<Entry> level_, heap_;
  size_t taken_ = 0;
};

}  // namespace netflow
