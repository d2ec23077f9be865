// Lexicographic flow: least flow on the arcs of the top level, then on those of the next, and so
// on.
//
// Each level is a min-cost flow with cost 1 on its arcs and 0 on the rest, solved by the
// out-of-kilter method from the flow at hand and potentials of zero. The flow of each arc of the
// level is moved to shortest paths of arcs with no positive reduced cost. If no path is left, one
// side of the search has closed, and shifting that side's potentials by 1 puts the arc in kilter
// and no other out of it. Every arc with a nonzero reduced cost is then fixed for good. That keeps
// the later levels on this level's optimal face, so no level is ever weighed against another.
//
// Searches run from both ends, so that a failed one costs no more than the smaller side.
#pragma once

#include <tuple>

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

template <class T>
class Lexicographic {
 public:
  // The arcs come in ascending order of level, and `flow` is feasible.
  Lexicographic(Index nodes, Span<Index> tail, Span<Index> head, Span<Index> level,
                Span<T> capacity, Span<T> flow)
      : tail_(tail),
        head_(head),
        level_(level),
        room_(2 * tail.size()),
        flow_(tail.size()),
        lists_(nodes, List{}),
        links_(2 * tail.size()),
        nodes_(nodes, Node{}) {
    for (size_t arc = 0; arc < tail.size(); ++arc) {
      room_[2 * arc] = capacity[arc] - flow[arc];
      room_[2 * arc + 1] = flow[arc];
      flow_[arc] = T(0);
      ++lists_[tail[arc]].end, ++lists_[head[arc]].end;
    }
    Index first = 0;
    for (List& list : lists_) {
      const Index degree = list.end;
      list.begin = list.end = first;
      first += degree;
    }
    for (Index arc = 0; arc < Index(tail.size()); ++arc) {
      links_[lists_[tail[arc]].end++] = {head[arc], 2 * arc, level[arc]};
      links_[lists_[head[arc]].end++] = {tail[arc], 2 * arc + 1, level[arc]};
      interrupt_.poll();
    }
  }

  // Returns the flow, and the (level, node, value) of each nonzero potential, top level first.
  auto solve() {
    for (Index end = Index(tail_.size()), begin; end > 0; end = begin) {
      current_ = level_[end - 1];
      for (begin = end; begin > 0 && level_[begin - 1] == current_;) put_in_kilter(--begin);
      keep_optimal_face(begin, end);
    }
    for (Index arc = 0; arc < Index(tail_.size()); ++arc) flow_[arc] += room_[2 * arc + 1];
    return std::make_tuple(std::move(flow_), std::move(proof_level_), std::move(proof_node_),
                           std::move(proof_value_));
  }

 private:
  // Half 2a runs along arc a, and half 2a + 1 against it.
  struct Link {
    Index to, half, level;
  };
  // A node's links, lowest level first, so that paths favour arcs that are likely to last.
  struct List {
    Index begin, end, fixed;
  };
  struct Node {
    int64_t seen;  // the mark of the last search side to reach it
    Index via;     // the half by which that side came
    Index potential;
  };
  struct Side {
    Array<Index> reached;
    size_t scanned;
    int64_t work;  // the links of the reached nodes
    int64_t mark;
  };

  bool is_fixed(Index arc) const { return room_[2 * arc] == T(0) && room_[2 * arc + 1] == T(0); }
  Index start_of(Index half) const { return half & 1 ? head_[half / 2] : tail_[half / 2]; }

  Index reduced_cost(Index arc) const {
    return (level_[arc] == current_) + nodes_[tail_[arc]].potential - nodes_[head_[arc]].potential;
  }

  void put_in_kilter(Index arc) {
    interrupt_.poll();
    while (room_[2 * arc + 1] > T(0) && reduced_cost(arc) > 0) {
      path_.assign(1, 2 * arc + 1);
      if (tail_[arc] != head_[arc] && !find_path(tail_[arc], head_[arc])) return;
      T amount = room_[path_[0]];
      for (Index half : path_) amount = std::min(amount, room_[half]);
      for (Index half : path_) room_[half] -= amount, room_[half ^ 1] += amount;
    }
  }

  // Adds a path to `path_`, or else shifts the potentials of the side that closed.
  bool find_path(Index from, Index to) {
    begin_side(ahead_, from);
    begin_side(behind_, to);
    for (;;) {
      const bool forward = ahead_.work <= behind_.work;
      Side& side = forward ? ahead_ : behind_;
      const Index bridge = forward ? widen<true>(side, behind_) : widen<false>(side, ahead_);
      if (bridge != kNone) {
        path_.push_back(bridge);
        for (Index node = start_of(bridge); node != from; node = start_of(path_.back())) {
          path_.push_back(nodes_[node].via);
        }
        for (Index node = start_of(bridge ^ 1); node != to; node = start_of(path_.back() ^ 1)) {
          path_.push_back(nodes_[node].via);
        }
        return true;
      }
      if (side.scanned == side.reached.size()) {
        for (Index node : side.reached) shift(node, forward ? -1 : 1);
        return false;
      }
    }
  }

  void begin_side(Side& side, Index node) {
    side.reached.clear();
    side.scanned = 0, side.work = 0, side.mark = ++marks_;
    reach(side, node, kNone);
  }

  void reach(Side& side, Index node, Index via) {
    nodes_[node].seen = side.mark, nodes_[node].via = via;
    side.reached.push_back(node);
    side.work += 1 + lists_[node].end - lists_[node].begin;
  }

  // Scans one layer. Returns a half that joins the two sides, or kNone.
  template <bool kForward>
  Index widen(Side& side, const Side& other) {
    for (const size_t layer_end = side.reached.size(); side.scanned < layer_end;) {
      const Index node = side.reached[side.scanned++], potential = nodes_[node].potential;
      const List list = lists_[node];
      interrupt_.poll(1 + list.end - list.begin);
      for (Index at = list.begin; at < list.end; ++at) {
        const Link link = links_[at];
        const Index half = kForward ? link.half : link.half ^ 1;
        const Node& next = nodes_[link.to];
        if (room_[half] == T(0) || next.seen == side.mark) continue;
        const Index cost = link.level != current_ ? 0 : half & 1 ? -1 : 1;
        if (cost > (kForward ? next.potential - potential : potential - next.potential)) continue;
        if (next.seen == other.mark) return half;
        reach(side, link.to, half);
      }
    }
    return kNone;
  }

  void shift(Index node, Index step) {
    if (!is_shifted_[node]) shifted_.push_back(node);
    is_shifted_[node] = true;
    nodes_[node].potential += step;
  }

  // The level's arcs are [begin, end).
  void keep_optimal_face(Index begin, Index end) {
    leaving_.clear();
    for (Index node : shifted_) {
      interrupt_.poll(1 + lists_[node].end - lists_[node].begin);
      for (Index at = lists_[node].begin; at < lists_[node].end; ++at) {
        if (reduced_cost(links_[at].half / 2) != 0) leaving_.push_back(links_[at].half / 2);
      }
    }
    Index free_arcs = 0, free_arc = kNone;
    for (Index arc = begin; arc < end; ++arc) {
      if (is_fixed(arc)) continue;
      if (reduced_cost(arc) == 0) {
        ++free_arcs, free_arc = arc;
      } else {
        leaving_.push_back(arc);
      }
    }
    // The level's total is settled, and so is the flow of an arc that is its only free one.
    if (free_arcs == 1) leaving_.push_back(free_arc);
    for (Index arc : leaving_) fix(arc);

    for (Index node : shifted_) {
      if (nodes_[node].potential != 0) {
        proof_level_.push_back(current_);
        proof_node_.push_back(node);
        proof_value_.push_back(nodes_[node].potential);
      }
      nodes_[node].potential = 0;
      is_shifted_[node] = false;
    }
    shifted_.clear();
  }

  void fix(Index arc) {
    if (is_fixed(arc)) return;
    interrupt_.poll();
    flow_[arc] = room_[2 * arc + 1];
    room_[2 * arc] = room_[2 * arc + 1] = T(0);
    for (Index node : {tail_[arc], head_[arc]}) {
      List& list = lists_[node];
      if (4 * int64_t(++list.fixed) < list.end - list.begin) continue;
      const auto gone = [&](const Link& link) { return is_fixed(link.half / 2); };
      Link* const links = links_.data();
      list.end = Index(std::remove_if(links + list.begin, links + list.end, gone) - links);
      list.fixed = 0;
    }
  }

  const Span<Index> tail_, head_, level_;
  Array<T> room_;  // by half; both halves of a fixed arc have none
  Array<T> flow_;  // of the fixed arcs
  Array<List> lists_;
  Array<Link> links_;
  Array<Node> nodes_;
  Array<uint8_t> is_shifted_ = Array<uint8_t>(nodes_.size(), 0);
  Array<Index> shifted_, leaving_, path_, proof_level_, proof_node_, proof_value_;
  Side ahead_{}, behind_{};
  int64_t marks_ = 0;
  Index current_ = 0;
  Interrupt interrupt_;
};

template <class T>
auto lexicographic_flow(Index nodes, Span<Index> tail, Span<Index> head, Span<Index> level,
                        Span<T> capacity, Span<T> flow) {
  const size_t arcs = tail.size();
  require(nodes >= 0 && arcs < (size_t{1} << 30), "too many nodes or arcs");
  require(head.size() == arcs && level.size() == arcs, "sizes differ");
  require(capacity.size() == arcs && flow.size() == arcs, "sizes differ");
  require_indices(tail, nodes);
  require_indices(head, nodes);
  require(std::is_sorted(level.begin(), level.end()), "levels out of order");
  for (size_t arc = 0; arc < arcs; ++arc) {
    require(flow[arc] >= T(0) && flow[arc] <= capacity[arc], "flow out of bounds");
  }
  return Lexicographic<T>(nodes, tail, head, level, capacity, flow).solve();
}

}  // namespace netflow
