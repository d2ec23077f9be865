// The cheapest flows of every amount from a source to a sink, as a list of augmenting paths.
//
// It starts from an optimal flow and its potentials. Each path is found by Dijkstra's method on the
// reduced costs, run from both ends until the two searches meet, and carries flow until one of its
// arcs reaches the end of a piece. Only the nodes that a search settled change their potentials, so
// a path need not cost a pass over the network. Ties go to the path of fewest arcs, which bounds
// the number of paths of one slope whatever the capacities (Edmonds and Karp, 1972).
#pragma once

#include <numeric>
#include <tuple>

#include "curves.hpp"
#include "runtime.hpp"

namespace netflow {

template <class Curves>
class ParametricPaths {
  using T = typename Curves::Number;

 public:
  ParametricPaths(const Curves& curves, Span<Index> tail, Span<Index> head, Span<T> flow,
                  Span<T> potential, Index source, Index sink)
      : curves_(curves),
        flow_(flow.begin(), flow.end()),
        potential_(potential.begin(), potential.end()),
        first_way_(potential.size() + 1, 0),
        ways_(2 * tail.size()),
        searches_{Search(source, potential.size()), Search(sink, potential.size())} {
    require(
        head.size() == tail.size() && flow.size() == tail.size() && curves.size() == tail.size(),
        "sizes differ");
    require(size_t(source) < potential.size() && size_t(sink) < potential.size() && source != sink,
            "no such ends");
    require_indices(tail, potential.size());
    require_indices(head, potential.size());
    list_ways(tail, head);
  }

  // Finds the cheapest path, or returns false if there is none.
  bool find_path() {
    auto& [ahead, behind] = searches_;
    ahead.restart(), behind.restart();
    bridge_ = kNone;
    while (ahead.has_next() && behind.has_next()) {
      if (bridge_ != kNone && !(ahead.next().length + behind.next().length < shortest_)) break;
      ahead.work <= behind.work ? settle_next<kAhead>() : settle_next<kBehind>();
    }
    if (bridge_ == kNone) return false;
    const T total = shortest_.cost;
    const T split = ahead.has_next() ? std::min(ahead.next().length.cost, total) : total;
    for (Index node : ahead.seen) {
      potential_[node] -= std::max(split - ahead.labels[node].length.cost, T(0));
    }
    for (Index node : behind.seen) {
      potential_[node] += std::max(total - split - behind.labels[node].length.cost, T(0));
    }
    return true;
  }

  // The cost of a unit along the path that was found.
  T slope() const {
    return potential_[searches_[kBehind].origin] - potential_[searches_[kAhead].origin];
  }

  // Sends up to `most` along the path, and appends its arcs in order, each as ~arc if it is crossed
  // backwards. Returns how much was sent.
  T augment(T most, Array<Index>& arcs) {
    path_.clear();
    for (Index way = bridge_; way != kNone; way = searches_[kAhead].labels[start_of(way)].way) {
      path_.push_back(way);
    }
    std::reverse(path_.begin(), path_.end());
    for (Index way; (way = searches_[kBehind].labels[ways_[path_.back()].to].way) != kNone;) {
      path_.push_back(ways_[way].opposite);
    }
    T amount = most;
    for (Index way : path_) amount = std::min(amount, next_piece(ways_[way].arc).room);
    for (Index way : path_) {
      const Index arc = ways_[way].arc;
      flow_[arc < 0 ? ~arc : arc] += arc < 0 ? -amount : amount;
      quote(way);
      arcs.push_back(arc);
    }
    return amount;
  }

 private:
  static constexpr int kAhead = 0, kBehind = 1;  // from the source, and back from the sink

  struct Length {
    T cost;
    Index hops;

    Length operator+(const Length& other) const { return {cost + other.cost, hops + other.hops}; }
    bool operator<(const Length& other) const {
      return cost < other.cost || (cost == other.cost && hops < other.hops);
    }
  };

  // One half of the search. Most arcs that it follows have no reduced cost, and those skip the
  // heap.
  struct Search {
    struct Label {
      Length length;  // `hops` is kNone until the node is seen
      Index way;      // by which the search came
    };
    struct Entry {
      Length length;
      Index node;
      bool operator<(const Entry& other) const { return other.length < length; }
    };

    Search(Index from, size_t nodes) : origin(from), labels(nodes, {{T(0), kNone}, kNone}) {}

    void restart() {
      for (Index node : seen) labels[node].length.hops = kNone;
      seen.clear(), level.clear(), heap.clear();
      taken = work = 0;
      offer(origin, {T(0), 0}, kNone, true);
    }

    void offer(Index node, const Length& length, Index way, bool free) {
      Label& label = labels[node];
      if (label.length.hops == kNone) {
        seen.push_back(node);
      } else if (!(length < label.length)) {
        return;
      }
      label = {length, way};
      (free ? level : heap).push_back({length, node});
      if (!free) std::push_heap(heap.begin(), heap.end());
    }

    bool has_next() const { return taken < level.size() || !heap.empty(); }
    bool level_is_next() const {
      return taken < level.size() && (heap.empty() || !(heap[0].length < level[taken].length));
    }
    const Entry& next() const { return level_is_next() ? level[taken] : heap[0]; }
    Entry take() {
      if (level_is_next()) return level[taken++];
      std::pop_heap(heap.begin(), heap.end());
      const Entry entry = heap.back();
      heap.pop_back();
      return entry;
    }

    Index origin;
    Array<Label> labels;
    Array<Index> seen;
    Array<Entry> level, heap;
    size_t taken = 0, work = 0;
  };

  // One direction of an arc, listed at the node that it leaves.
  struct Way {
    Index to, opposite, arc;
    T slope[2];  // of this way and of its opposite, which are what the two searches follow
  };
  struct Piece {
    T room, slope;
  };

  static T closed() { return largest<T>(); }
  Index start_of(Index way) const { return ways_[ways_[way].opposite].to; }

  Piece next_piece(Index directed_arc) const {
    const bool forwards = directed_arc >= 0;
    const Index arc = forwards ? directed_arc : ~directed_arc;
    const T flow = flow_[arc];
    if (forwards ? flow >= curves_.capacity(arc) : flow <= 0) return {T(0), closed()};
    const T piece = curves_.piece_above(arc, forwards ? flow : flow - T(1));
    const T slope = curves_.slope(arc, piece, piece + T(1));
    return forwards ? Piece{curves_.edge(arc, piece + T(1)) - flow, slope}
                    : Piece{flow - curves_.edge(arc, piece), -slope};
  }

  void quote(Index way) {
    Way &one = ways_[way], &other = ways_[one.opposite];
    one.slope[kAhead] = other.slope[kBehind] = next_piece(one.arc).slope;
    other.slope[kAhead] = one.slope[kBehind] = next_piece(other.arc).slope;
  }

  void list_ways(Span<Index> tail, Span<Index> head) {
    for (size_t arc = 0; arc < tail.size(); ++arc) ++first_way_[tail[arc]], ++first_way_[head[arc]];
    std::partial_sum(first_way_.begin(), first_way_.end(), first_way_.begin());
    for (Index arc = 0; arc < Index(tail.size()); ++arc) {
      require(flow_[arc] >= 0 && flow_[arc] <= curves_.capacity(arc), "flow out of bounds");
      const Index forwards = --first_way_[tail[arc]], backwards = --first_way_[head[arc]];
      ways_[forwards] = {head[arc], backwards, arc, {}};
      ways_[backwards] = {tail[arc], forwards, ~arc, {}};
      quote(forwards);
      interrupt_.poll();
    }
  }

  template <int kSide>
  void settle_next() {
    Search& search = searches_[kSide];
    const auto [length, from] = search.take();
    if (search.labels[from].length < length) return;
    for (Index way = first_way_[from]; way < first_way_[from + 1]; ++way) {
      const Way& out = ways_[way];
      if (out.slope[kSide] == closed()) continue;
      const T rise = potential_[out.to] - potential_[from];
      const T reduced = kSide == kAhead ? out.slope[kSide] - rise : out.slope[kSide] + rise;
      const Length onward = length + Length{reduced, 1};
      if (bridge_ != kNone && !(onward < shortest_)) continue;
      search.offer(out.to, onward, way, reduced == 0);
      const Length& rest = searches_[1 - kSide].labels[out.to].length;
      if (rest.hops != kNone && (bridge_ == kNone || onward + rest < shortest_)) {
        shortest_ = onward + rest;
        bridge_ = kSide == kAhead ? way : out.opposite;
      }
    }
    const Index work = 1 + first_way_[from + 1] - first_way_[from];
    search.work += work;
    interrupt_.poll(work);
  }

  const Curves& curves_;
  Array<T> flow_, potential_;
  Array<Index> first_way_;
  Array<Way> ways_;
  Search searches_[2];
  Index bridge_ = kNone;  // the way that joins the two searches on the shortest path so far
  Length shortest_{};
  Array<Index> path_;
  Interrupt interrupt_;
};

// Sends up to `most`, but stops once the paths hold more than `most_arcs` arcs. Returns (each
// path's amount, slope and end among the arcs; the arcs).
template <class Curves, class T, class... Pieces>
auto parametric_paths(Span<Index> tail, Span<Index> head, Span<T> flow, Span<T> potential,
                      Index source, Index sink, T most, size_t most_arcs, Pieces... pieces) {
  const Curves curves(pieces...);
  ParametricPaths<Curves> paths(curves, tail, head, flow, potential, source, sink);
  Array<T> amount, slope;
  Array<int64_t> end;
  Array<Index> arcs;
  while (most > 0 && arcs.size() <= most_arcs && paths.find_path()) {
    slope.push_back(paths.slope());
    amount.push_back(paths.augment(most, arcs));
    end.push_back(arcs.size());
    most -= amount.back();
  }
  return std::make_tuple(std::move(amount), std::move(slope), std::move(end), std::move(arcs));
}

}  // namespace netflow
