// Mends an optimal basis after a few edits, by the dual network simplex method.
//
// Reduced costs keep their right signs, and tree arcs may be overfull. Each pivot takes such an
// arc, searches the cut below it for the cheapest arcs that can bear the overflow, and exchanges it
// for the last of them. That takes about a tenth as many pivots as the primal method does.
//
// Nothing here rules out cycling. The method gives up when its budget is spent or a cut has no
// room, and the primal method goes on from where it stopped.
#pragma once

#include "cut_search.hpp"

namespace netflow {

template <class Number>
class DualSimplex {
 public:
  using Basis = ArcBasis<Number>;

  CutSearch<Number> cuts;  // must be told of edits

  // Only the `wrong` arcs may have wrong reduced costs, and no arc may come from the root. Says
  // whether the basis is now optimal.
  bool run(Basis& basis, Array<Index> wrong, int64_t budget) {
    if (would_flood(basis, wrong)) return false;
    Interrupt interrupt;
    do {
      for (Index arc : wrong) restore_sign(basis, arc);
      if (basis.disturbance.too_large()) return false;
      route_unsent(basis);
      for (Index node; (node = choose_leaving(basis)) != kNone;) {
        const int64_t work = std::exchange(cuts.work, 0) + suspects_.size();
        interrupt.poll(work);
        if ((budget -= work) < 0 || basis.disturbance.too_large()) return false;
        if (!pivot(basis, node)) return false;
      }
    } while (cuts.may_have_missed() && !(wrong = cuts.review(basis)).empty());
    return true;
  }

 private:
  static Number overflow(const Basis& basis, Index node) {
    return -std::min(basis.tree.link[node].up, basis.tree.link[node].down);
  }

  // Whether an arc is to be filled far beyond any flow. The primal method suits that better.
  static bool would_flood(const Basis& basis, Span<Index> wrong) {
    Number widest = 0;
    for (Index arc : wrong) {
      const Number reduced = basis.reduced_cost(arc);
      if (basis.reversed[arc] ? reduced > 0 && basis.node_below(arc) != kNone : reduced < 0) {
        widest = std::max(widest, basis.capacity[arc]);
      }
    }
    for (Index node = 0; node < basis.root() && widest > 0; ++node) {
      if (basis.tree.arc[node] >= 0 && basis.tree_flow(node) >= widest >> 2) return false;
    }
    return widest > 0;
  }

  // Moves an arc to the bound that its reduced cost calls for. A tree arc leaves a stand-in, which
  // holds its flow.
  static void restore_sign(Basis& basis, Index arc) {
    if (basis.reduced_cost(arc) == 0) return;
    if (const Index node = basis.node_below(arc); node != kNone) {
      auto& link = basis.tree.link[node];
      (basis.points_up(node) ? link.up : link.down) -= basis.capacity[arc];
      basis.disturbance.add(overflow(basis, node));
      basis.tree.arc[node] = Basis::kStandIn;
      if (basis.reversed[arc]) basis.reverse(arc);
    }
    if (basis.reduced_cost(arc) > 0) return;
    basis.carry(basis.offer[arc].from, basis.offer[arc].to, basis.capacity[arc]);
    basis.reverse(arc);
  }

  // Sends what is unsent along the tree, whatever the room.
  void route_unsent(Basis& basis) {
    auto& tree = basis.tree;
    suspects_.clear();
    suspects_.reserve(basis.root());  // so that memory cannot run out halfway through a pivot
    suspected_.assign(basis.root(), false);
    for (Index node = tree.previous(basis.root()); node != basis.root();
         node = tree.previous(node)) {
      auto& link = tree.link[node];
      if (const Number unsent = std::exchange(basis.unsent[node], 0); unsent != 0) {
        link.up -= unsent, link.down += unsent;
        if (link.parent != basis.root()) basis.unsent[link.parent] += unsent;
      }
      suspect(basis, node);
    }
  }

  void suspect(const Basis& basis, Index node) {
    if (overflow(basis, node) <= 0 || suspected_[node]) return;
    suspects_.push_back(node);
    suspected_[node] = true;
  }

  // The overfull arc that is steepest: its overflow squared is largest beside its cut's side.
  // This also totals the overflows, as the basis's disturbance.
  Index choose_leaving(Basis& basis) {
    Index best = kNone;
    double steepest = 0;
    size_t count = 0;
    basis.disturbance = {};
    for (Index node : suspects_) {
      if (!(suspected_[node] = overflow(basis, node) > 0)) continue;
      suspects_[count++] = node;
      basis.disturbance.add(overflow(basis, node));
      const Index size = basis.tree.link[node].size;
      const double amount = double(overflow(basis, node));
      const double steepness = amount * amount / std::min(size, basis.root() + 1 - size);
      if (steepness > steepest) steepest = steepness, best = node;
    }
    suspects_.resize(count);
    return best;
  }

  // Says whether any arc could take some of the overflow above `node`.
  bool pivot(Basis& basis, Index node) {
    auto& tree = basis.tree;
    const bool outwards = tree.link[node].up < 0;
    const auto cut = cuts.search(basis, node, outwards);
    if (tree.arc[node] >= 0) cuts.watch(basis, tree.arc[node]);
    for (const auto& [reduced, arc] : cut.cheapest) {
      const Number wanted = overflow(basis, node), room = basis.capacity[arc];
      // An arc that is too small is filled, which suits its reduced cost after the exchange.
      const bool enters = room >= wanted || arc == cut.cheapest.end()[-1].item;
      auto cycle = tree.trace_cycle(basis.offer[arc].from, basis.offer[arc].to, room);
      tree.push(enters ? wanted : room);
      if (enters) {
        cycle.blocked = node, cycle.blocked_above_from = outwards;
        basis.retire(node, /*full_upwards=*/outwards);
        tree.rehang(cycle, arc, room - wanted, wanted);
        const Number rise = cut.leaves_side ? -reduced : reduced;
        for (Index moved : cut.side)
          tree.potential[moved] = wrapping_add(tree.potential[moved], rise);
      } else {
        basis.reverse(arc);
      }
      for (const Span<Index> path : {tree.from_path(), tree.to_path()}) {
        for (Index on_path : path) suspect(basis, on_path);
        cuts.work += path.size();
      }
      if (enters) return true;
    }
    return false;
  }

  Array<Index> suspects_;  // holds every node below an overfull arc
  Array<uint8_t> suspected_;
};

}  // namespace netflow
