// The cheapest flows of every amount from a source to a sink, as a list of augmenting paths.
//
// It starts from an optimal flow, and keeps the tree of cheapest residual paths from the source.
// Flow goes along the tree to the sink until an arc reaches the end of its piece. Only the nodes
// below that arc can have become further away, so Dijkstra's method runs on them alone, with their
// old distances as potentials. Ties go to the path of fewest arcs, which bounds the number of paths
// of one slope whatever the capacities (Edmonds and Karp, 1972).
#pragma once

#include <functional>
#include <numeric>
#include <queue>
#include <tuple>

#include "curves.hpp"
#include "runtime.hpp"

namespace netflow {

template <class Curves>
class ParametricPaths {
  using T = typename Curves::Number;

 public:
  ParametricPaths(const Curves& curves, Span<Index> tail, Span<Index> head, Span<T> flow,
                  Span<T> potential, Index source)
      : curves_(curves),
        flow_(flow.begin(), flow.end()),
        nodes_(potential.size()),
        first_way_(potential.size() + 1, 0),
        ways_(2 * tail.size()),
        source_(source) {
    require(head.size() == tail.size() && flow.size() == tail.size() &&
                curves.size() == tail.size() && size_t(source) < nodes_.size(),
            "sizes differ");
    require_indices(tail, nodes_.size());
    require_indices(head, nodes_.size());
    list_ways(tail, head);
    for (size_t node = 0; node < nodes_.size(); ++node) {
      nodes_[node] = {T(0), potential[node], 0, kNone, Mark::kUnseen};
    }
    offer(source, T(0), 0, kNone);
    settle_queued_nodes();
  }

  bool reaches(Index node) const { return nodes_[node].mark == Mark::kSettled; }
  T distance(Index node) const { return nodes_[node].distance; }

  // Sends up to `most` along the cheapest path, and appends the path's arcs from the sink back,
  // each as ~arc if it is crossed backwards. Returns how much was sent.
  T augment(Index sink, T most, Array<Index>& path) {
    T amount = most;
    for (Index node = sink; node != source_; node = parent(node)) {
      amount = std::min(amount, next_piece(ways_[nodes_[node].way].arc).room);
    }
    Index highest_spent = kNone;
    for (Index node = sink; node != source_; node = parent(node)) {
      const Index way = nodes_[node].way, arc = ways_[way].arc;
      if (next_piece(arc).room == amount) highest_spent = node;
      flow_[arc < 0 ? ~arc : arc] += arc < 0 ? -amount : amount;
      quote(way);
      path.push_back(arc);
    }
    if (highest_spent != kNone) regrow(highest_spent);
    return amount;
  }

 private:
  // A node that falls out of reach stays unseen: no later path opens a way to it.
  enum class Mark : uint8_t { kUnseen, kQueued, kSettled };
  struct Node {
    T distance, old_distance;
    Index hops, way;
    Mark mark;
  };
  // One direction of an arc, listed at the node that it leaves.
  struct Way {
    Index to, opposite, arc;
    T slope, opposite_slope;
  };
  struct Piece {
    T room, slope;
  };
  using Entry = std::tuple<T, Index, Index>;  // (growth of the distance, hops, node)

  static T closed() { return largest<T>(); }
  Index parent(Index node) const { return ways_[ways_[nodes_[node].way].opposite].to; }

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
    one.slope = other.opposite_slope = next_piece(one.arc).slope;
    other.slope = one.opposite_slope = next_piece(other.arc).slope;
  }

  void list_ways(Span<Index> tail, Span<Index> head) {
    for (size_t arc = 0; arc < tail.size(); ++arc) ++first_way_[tail[arc]], ++first_way_[head[arc]];
    std::partial_sum(first_way_.begin(), first_way_.end(), first_way_.begin());
    for (Index arc = 0; arc < Index(tail.size()); ++arc) {
      require(flow_[arc] >= 0 && flow_[arc] <= curves_.capacity(arc), "flow out of bounds");
      const Index forwards = --first_way_[tail[arc]], backwards = --first_way_[head[arc]];
      ways_[forwards] = {head[arc], backwards, arc, T(0), T(0)};
      ways_[backwards] = {tail[arc], forwards, ~arc, T(0), T(0)};
      quote(forwards);
      interrupt_.poll();
    }
  }

  // Returns whether this is the node's best path so far.
  bool improve(Index to, T distance, Index hops, Index way) {
    Node& node = nodes_[to];
    if (node.mark == Mark::kSettled) return false;
    if (node.mark == Mark::kQueued &&
        std::tie(node.distance, node.hops) <= std::tie(distance, hops)) {
      return false;
    }
    node = {distance, node.old_distance, hops, way, Mark::kQueued};
    return true;
  }

  void enqueue(Index node) {
    queue_.emplace(nodes_[node].distance - nodes_[node].old_distance, nodes_[node].hops, node);
  }

  void offer(Index to, T distance, Index hops, Index way) {
    if (improve(to, distance, hops, way)) enqueue(to);
  }

  void settle_queued_nodes() {
    while (!queue_.empty()) {
      const Index from = std::get<2>(queue_.top());
      queue_.pop();
      Node& node = nodes_[from];
      if (std::exchange(node.mark, Mark::kSettled) == Mark::kSettled) continue;
      for (Index way = first_way_[from]; way < first_way_[from + 1]; ++way) {
        const Way& out = ways_[way];
        if (out.slope != closed()) offer(out.to, node.distance + out.slope, node.hops + 1, way);
      }
      interrupt_.poll(8 + first_way_[from + 1] - first_way_[from]);
    }
  }

  // Finds new paths to the subtree under `top`.
  void regrow(Index top) {
    subtree_.assign(1, top);
    for (size_t at = 0; at < subtree_.size(); ++at) {
      const Index from = subtree_[at];
      nodes_[from] = {T(0), nodes_[from].distance, 0, kNone, Mark::kUnseen};
      for (Index way = first_way_[from]; way < first_way_[from + 1]; ++way) {
        if (nodes_[ways_[way].to].way == way) subtree_.push_back(ways_[way].to);
      }
    }
    for (Index to : subtree_) {
      for (Index way = first_way_[to]; way < first_way_[to + 1]; ++way) {
        const Way& out = ways_[way];
        const Node& from = nodes_[out.to];
        if (from.mark != Mark::kSettled || out.opposite_slope == closed()) continue;
        improve(to, from.distance + out.opposite_slope, from.hops + 1, out.opposite);
      }
      if (nodes_[to].mark == Mark::kQueued) enqueue(to);
      interrupt_.poll(8 + first_way_[to + 1] - first_way_[to]);
    }
    settle_queued_nodes();
  }

  const Curves& curves_;
  Array<T> flow_;
  Array<Node> nodes_;
  Array<Index> first_way_;
  Array<Way> ways_;
  Index source_;
  Array<Index> subtree_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<Entry>> queue_;
  Interrupt interrupt_;
};

// Sends up to `most`, but stops once the paths hold more than `most_arcs` arcs. Returns (each
// path's amount, slope and end among the arcs; the arcs).
template <class Curves, class T, class... Pieces>
auto parametric_paths(Span<Index> tail, Span<Index> head, Span<T> flow, Span<T> potential,
                      Index source, Index sink, T most, size_t most_arcs, Pieces... pieces) {
  require(size_t(sink) < potential.size() && sink != source, "no such sink");
  const Curves curves(pieces...);
  ParametricPaths<Curves> paths(curves, tail, head, flow, potential, source);
  Array<T> amount, slope;
  Array<int64_t> end;
  Array<Index> arcs;
  while (most > 0 && paths.reaches(sink) && arcs.size() <= most_arcs) {
    slope.push_back(paths.distance(sink));
    amount.push_back(paths.augment(sink, most, arcs));
    end.push_back(arcs.size());
    most -= amount.back();
  }
  return std::make_tuple(std::move(amount), std::move(slope), std::move(end), std::move(arcs));
}

}  // namespace netflow
