// The cheapest flows of every amount from a source to a sink, as a list of augmenting paths.
//
// It starts from an optimal flow and its potentials. Each path is found by Dijkstra's method on the
// reduced costs, run from both ends until the two searches meet, and carries flow until one of its
// arcs reaches the end of a piece. Only the nodes that a search settled change their potentials, so
// a path need not cost a pass over the network. Ties go to the path of fewest arcs, which bounds
// the number of paths of one slope whatever the capacities (Edmonds and Karp, 1972).
#pragma once

#include <tuple>

#include "curves.hpp"
#include "path_search.hpp"

namespace netflow {

template <class Curves>
class ParametricPaths {
  using T = typename Curves::Number;
  using Length = PathLength<T>;

 public:
  ParametricPaths(const Curves& curves, Span<Index> tail, Span<Index> head, Span<T> flow,
                  Span<T> potential, Index source, Index sink)
      : curves_(curves),
        ways_(tail, head, potential.size()),
        flow_(flow.begin(), flow.end()),
        potential_(potential.begin(), potential.end()),
        ahead_(potential.size()),
        behind_(potential.size()),
        source_(source),
        sink_(sink) {
    require(flow.size() == tail.size() && curves.size() == tail.size(), "sizes differ");
    require(size_t(source) < potential.size() && size_t(sink) < potential.size() && source != sink,
            "no such ends");
    for (Index arc = 0; arc < Index(tail.size()); ++arc) {
      require(flow_[arc] >= 0 && flow_[arc] <= curves_.capacity(arc), "flow out of bounds");
      quote(arc);
      interrupt_.poll();
    }
  }

  // Finds the cheapest path, or returns false if there is none.
  bool find_path() {
    ahead_.restart(source_), behind_.restart(sink_);
    bridge_ = kNone;
    for (int64_t lead = 0; ahead_.has_next() && behind_.has_next();) {
      if (!shorter(ahead_.next_length() + behind_.next_length())) break;
      lead += lead <= 0 ? settle_next<true>(ahead_, behind_) : -settle_next<false>(behind_, ahead_);
    }
    if (bridge_ == kNone) return false;
    const T total = shortest_.cost;
    const T split = ahead_.has_next() ? std::min(ahead_.next_length().cost, total) : total;
    for (Index node : ahead_.seen()) potential_[node] -= ahead_.depth(node, split);
    for (Index node : behind_.seen()) potential_[node] += behind_.depth(node, total - split);
    return true;
  }

  // The cost of a unit along the path that was found.
  T slope() const { return potential_[sink_] - potential_[source_]; }

  // Sends up to `most` along the path, and appends its arcs in order, each as ~arc if it is crossed
  // backwards. Returns how much was sent.
  T augment(T most, Array<Index>& arcs) {
    const size_t first = arcs.size();
    for (Index way = bridge_; way != kNone; way = ahead_.way_to(ways_.from(way))) {
      arcs.push_back(ways_[way].arc);
    }
    std::reverse(arcs.begin() + first, arcs.end());
    for (Index way = behind_.way_to(ways_[bridge_].to); way != kNone;
         way = behind_.way_to(ways_.from(way))) {
      arcs.push_back(~ways_[way].arc);
    }
    const Span<Index> path(&arcs[first], arcs.size() - first);
    T amount = most;
    for (Index arc : path) amount = std::min(amount, next_piece(arc).room);
    for (Index arc : path) {
      flow_[std::max(arc, ~arc)] += arc < 0 ? -amount : amount;
      quote(std::max(arc, ~arc));
    }
    return amount;
  }

 private:
  struct Piece {
    T room, slope;
  };

  Piece next_piece(Index directed_arc) const {
    const bool forwards = directed_arc >= 0;
    const Index arc = forwards ? directed_arc : ~directed_arc;
    const T flow = flow_[arc];
    if (forwards ? flow >= curves_.capacity(arc) : flow <= 0) return {T(0), Ways<T>::closed()};
    const T piece = curves_.piece_above(arc, forwards ? flow : flow - T(1));
    const T slope = curves_.slope(arc, piece, piece + T(1));
    return forwards ? Piece{curves_.edge(arc, piece + T(1)) - flow, slope}
                    : Piece{flow - curves_.edge(arc, piece), -slope};
  }

  void quote(Index arc) { ways_.set_slopes(arc, next_piece(arc).slope, next_piece(~arc).slope); }

  bool shorter(const Length& length) const { return bridge_ == kNone || length < shortest_; }

  // Returns the work done.
  template <bool kForwards>
  Index settle_next(PathSearch<T>& search, const PathSearch<T>& other) {
    const Index from = search.take();
    if (from == kNone) return 1;
    const Length length = search.length_to(from);
    for (Index way = ways_.first(from); way < ways_.end(from); ++way) {
      const auto& out = ways_[way];
      const T slope = kForwards ? out.slope : out.opposite_slope;
      if (slope == Ways<T>::closed()) continue;
      const T rise = potential_[out.to] - potential_[from];
      const T reduced = kForwards ? slope - rise : slope + rise;
      const Length onward = length + Length{reduced, 1};
      if (!shorter(onward)) continue;
      search.offer(out.to, onward, way, reduced == 0);
      if (other.has_seen(out.to) && shorter(onward + other.length_to(out.to))) {
        shortest_ = onward + other.length_to(out.to);
        bridge_ = kForwards ? way : out.opposite;
      }
    }
    const Index work = 1 + ways_.end(from) - ways_.first(from);
    interrupt_.poll(work);
    return work;
  }

  const Curves& curves_;
  Ways<T> ways_;
  Array<T> flow_, potential_;
  PathSearch<T> ahead_, behind_;  // from the source, and back from the sink
  Index source_, sink_;
  Index bridge_ = kNone;  // the way that joins the two searches on the shortest path so far
  Length shortest_{};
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
