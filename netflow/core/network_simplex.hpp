// Minimum-cost flow by the primal network simplex method, kept warm between edits.
//
// Each pivot finds an arc of negative reduced cost, traces its cycle in the basis tree, pushes flow
// round it, and exchanges the arc for the one that blocked. An arc outside the tree is stored
// facing the way that it can move, reversed if it is full, so pricing needs no state.
//
// Subtrees hang from an artificial root. An arc up to the root is free and one down from it costs
// more than any path, so unmet demand is minimised first. Edits that overfill a tree arc are mended
// in the same way: the subtree below it is hung from the root.
//
// Bounds: with b the bits of the type, nodes * |cost| < 2^(b-4), and capacities and the total
// supply are below 2^(b-3).
#pragma once

#include <cmath>
#include <tuple>

#include "basis_tree.hpp"
#include "runtime.hpp"

namespace netflow {

template <class Number>
class NetworkSimplex {
 public:
  NetworkSimplex(Span<Index> tail, Span<Index> head, Span<Number> cost, Span<Number> capacity,
                 Span<Number> supply)
      : tree_(Index(supply.size())), unsent_(supply.begin(), supply.end()) {
    for (Index node = 0; node < root(); ++node) hang_from_root(node, 0);
    tree_.rethread();
    add_arcs(tail, head, cost, capacity);
  }

  // The new arcs are empty, and are numbered after the old ones.
  void add_arcs(Span<Index> tail, Span<Index> head, Span<Number> cost, Span<Number> capacity) {
    const size_t count = tail.size(), first = slot_of_.size();
    require(head.size() == count && cost.size() == count && capacity.size() == count, "sizes");
    require_indices(tail, root());
    require_indices(head, root());
    slot_of_.resize(first + count);
    offer_.resize(first + count);
    capacity_.resize(first + count);
    reversed_.resize(first + count, false);
    // Input is often sorted by node. Dealing it out makes every pricing block a fair sample.
    const size_t stride = std::max<size_t>(3, count / std::max<size_t>(1, root()));
    size_t slot = first;
    for (size_t start = 0; start < stride; ++start) {
      for (size_t arc = start; arc < count; arc += stride, ++slot) {
        slot_of_[first + arc] = Index(slot);
        offer_[slot] = {tail[arc], head[arc], cost[arc]};
        capacity_[slot] = capacity[arc];
      }
    }
  }

  void set_costs(Span<Index> arcs, Span<Number> cost) {
    require(arcs.size() == cost.size(), "sizes");
    require_indices(arcs, slot_of_.size());
    for (size_t i = 0; i < arcs.size(); ++i) {
      const Index slot = slot_of_[arcs[i]];
      offer_[slot].cost = reversed_[slot] ? -cost[i] : cost[i];
    }
    edited_ = true;
  }

  void set_capacities(Span<Index> arcs, Span<Number> capacity) {
    require(arcs.size() == capacity.size(), "sizes");
    require_indices(arcs, slot_of_.size());
    for (size_t i = 0; i < arcs.size(); ++i) set_capacity(slot_of_[arcs[i]], capacity[i]);
    edited_ = true;
  }

  void add_supplies(Span<Number> change) {
    require(change.size() == unsent_.size(), "sizes");
    for (Index node = 0; node < root(); ++node) unsent_[node] += change[node];
    edited_ = true;
  }

  // Returns the demand that cannot be met. If that is at most `tolerance` it is written off, as is
  // any surplus, so that the potentials are those of a feasible problem.
  Number solve(Number tolerance) {
    for (const auto& [node, amount] : written_off_) unsent_[node] += amount, edited_ = true;
    written_off_.clear();
    optimise();
    Number unmet = 0;
    for (Index node = 0; node < root(); ++node) {
      if (tree_.arc[node] == kFromRoot) unmet += tree_.link[node].up;
    }
    if (unmet > 0 && unmet <= tolerance) {
      for (Index node = 0; node < root(); ++node) {
        if (tree_.link[node].parent != root()) continue;
        written_off_.emplace_back(node, sent_to_root(node));
        unsent_[node] -= sent_to_root(node);
      }
      edited_ = true;
      optimise();
    }
    return unmet;
  }

  Array<Number> flow() const {
    Array<Number> by_slot(slot_of_.size()), by_arc(slot_of_.size());
    for (size_t slot = 0; slot < by_slot.size(); ++slot) {
      by_slot[slot] = reversed_[slot] ? capacity_[slot] : Number(0);
    }
    for (Index node = 0; node < root(); ++node) {
      if (tree_.arc[node] >= 0) by_slot[tree_.arc[node]] = tree_flow(node);
    }
    for (size_t arc = 0; arc < by_arc.size(); ++arc) by_arc[arc] = by_slot[slot_of_[arc]];
    return by_arc;
  }

  // Nodes that unmet demand could be moved to are above `penalty() / 2`, and the others below.
  Array<Number> potential() const {
    Array<Number> values(root());
    for (Index node = 0; node < root(); ++node) {
      values[node] = wrapping_sub(tree_.potential[node], tree_.potential[root()]);
    }
    return values;
  }

  static Number penalty() { return largest<Number>() >> 1; }

 private:
  using Tree = BasisTree<Number, Number>;
  static constexpr Index kToRoot = -2, kFromRoot = -3;

  struct Offer {
    Index from, to;
    Number cost;
  };

  Index root() const { return tree_.root(); }

  void optimise() {
    if (edited_) mend_basis();
    Interrupt interrupt;
    const Index block = std::max(Index(std::sqrt(double(offer_.size()))), 16);
    for (Index slot; (slot = find_entering(block, interrupt)) != kNone;) {
      interrupt.poll(pivot(slot));
    }
  }

  Number reduced_cost(const Offer& offer) const {
    return wrapping_add(offer.cost,
                        wrapping_sub(tree_.potential[offer.from], tree_.potential[offer.to]));
  }

  Index find_entering(Index block, Interrupt& interrupt) {
    const Index slots = Index(offer_.size());
    Index best = kNone;
    Number least = 0;
    for (Index left = slots; left > 0 && best == kNone;) {
      if (cursor_ >= slots) cursor_ = 0;
      const Index end = std::min(cursor_ + block, slots);
      for (Index slot = cursor_; slot < end; ++slot) {
        const Number reduced = reduced_cost(offer_[slot]);
        if (reduced < least) least = reduced, best = slot;
      }
      left -= end - cursor_;
      interrupt.poll(end - cursor_);
      cursor_ = end;
    }
    return best;
  }

  // Returns the work done.
  int64_t pivot(Index slot) {
    const Offer offer = offer_[slot];
    const auto cycle = tree_.trace_cycle(offer.from, offer.to, capacity_[slot]);
    const int64_t length = tree_.from_path().size() + tree_.to_path().size();
    tree_.push(cycle.amount);
    if (cycle.blocked == kNone) {
      reverse(slot);
      return length;
    }
    retire(cycle.blocked, /*full_upwards=*/!cycle.blocked_above_from);
    return length + tree_.exchange(cycle, slot, capacity_[slot] - cycle.amount, cycle.amount,
                                   reduced_cost(offer));
  }

  void reverse(Index slot) {
    Offer& offer = offer_[slot];
    offer = {offer.to, offer.from, -offer.cost};
    reversed_[slot] ^= 1;
  }

  // Faces the arc above `node`, which is leaving the tree, the way that it can still move.
  void retire(Index node, bool full_upwards) {
    const Index slot = tree_.arc[node];
    if (slot >= 0 && (offer_[slot].from == node) == full_upwards) reverse(slot);
  }

  // Whether the tree arc above `node` was given as pointing up.
  bool points_up(Index node) const {
    const Index slot = tree_.arc[node];
    return (offer_[slot].from == node) != bool(reversed_[slot]);
  }

  Number tree_flow(Index node) const {
    return points_up(node) ? tree_.link[node].down : tree_.link[node].up;
  }

  Number sent_to_root(Index node) const {
    return tree_.arc[node] == kToRoot ? tree_.link[node].down : -tree_.link[node].up;
  }

  void hang_from_root(Index node, Number sent) {
    const Number ample = largest<Number>() >> 1;
    auto& link = tree_.link[node];
    link.parent = root();
    link.up = sent < 0 ? -sent : ample;
    link.down = sent < 0 ? ample : sent;
    tree_.arc[node] = sent < 0 ? kFromRoot : kToRoot;
  }

  void set_capacity(Index slot, Number capacity) {
    const Offer& offer = offer_[slot];
    const Number growth = capacity - std::exchange(capacity_[slot], capacity);
    for (Index node : {offer.from, offer.to}) {
      if (tree_.arc[node] != slot) continue;
      (points_up(node) ? tree_.link[node].up : tree_.link[node].down) += growth;
      return;
    }
    if (reversed_[slot]) unsent_[offer.to] -= growth, unsent_[offer.from] += growth;
  }

  // Routes what is unsent along the tree, leaves first, then recomputes the potentials.
  void mend_basis() {
    bool reshaped = false;
    for (Index node = tree_.previous(root()); node != root(); node = tree_.previous(node)) {
      auto& link = tree_.link[node];
      const Number unsent = std::exchange(unsent_[node], 0);
      if (link.parent == root()) {
        hang_from_root(node, sent_to_root(node) + unsent);
        continue;
      }
      const Number sent = std::min(std::max(unsent, -link.down), link.up);
      link.up -= sent, link.down += sent;
      unsent_[link.parent] += sent;
      if (sent == unsent && link.up > 0) continue;
      retire(node, /*full_upwards=*/link.up == 0);
      hang_from_root(node, unsent - sent);
      reshaped = true;
    }
    if (reshaped) tree_.rethread();
    tree_.potential[root()] = 0;
    for (Index node = tree_.next(root()); node != root(); node = tree_.next(node)) {
      const Index slot = tree_.arc[node];
      const Number rise = slot == kToRoot             ? Number(0)
                          : slot == kFromRoot         ? penalty()
                          : offer_[slot].from == node ? -offer_[slot].cost
                                                      : offer_[slot].cost;
      tree_.potential[node] = tree_.potential[tree_.link[node].parent] + rise;
    }
    edited_ = false;
  }

  Tree tree_;
  Array<Offer> offer_;  // by slot, as are the next two
  Array<Number> capacity_;
  Array<uint8_t> reversed_;
  Array<Index> slot_of_;
  Array<Number> unsent_;  // supply that the tree's flow does not yet account for
  std::vector<std::pair<Index, Number>> written_off_;
  Index cursor_ = 0;
  bool edited_ = true;
};

}  // namespace netflow
