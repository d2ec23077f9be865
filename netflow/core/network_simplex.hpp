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
// On a dense network, or after a small edit, most arcs never matter, so pivots price only an active
// set. When that is optimal, one pass over all arcs recruits each node's best few.
//
// Bounds: with b the bits of the type, nodes * |cost| < 2^(b-4), and capacities and the total
// supply are below 2^(b-3).
#pragma once

#include <cstring>
#include <numeric>
#include <optional>
#include <tuple>
#include <utility>

#include "basis_tree.hpp"
#include "candidate_list.hpp"
#include "runtime.hpp"
#include "shortlist.hpp"
#include "spanning_forest.hpp"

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
    const size_t count = tail.size(), first = offer_.size();
    require(head.size() == count && cost.size() == count && capacity.size() == count, "sizes");
    require_indices(tail, root());
    require_indices(head, root());
    offer_.resize(first + count);
    capacity_.insert(capacity_.end(), capacity.begin(), capacity.end());
    reversed_.resize(first + count, false);
    for (size_t i = 0; i < count; ++i) offer_[first + i] = {tail[i], head[i], cost[i]};
    const bool active = count <= kDense * size_t(root());
    is_active_.resize(first + count, active);
    if (!active) return;
    active_.resize(active_.size() + count);
    std::iota(active_.end() - count, active_.end(), Index(first));
  }

  // On a long, thin network, growing the tree an arc a pivot takes quadratic time. If this is one,
  // start from a spanning tree instead, and say so. Call it before anything else.
  bool start_from_deep_tree() {
    require(!solved_ && work_ == 0, "already started");
    const SpanningForest forest = spanning_forest<Offer>(root(), offer_);
    if (forest.depth < root() / 32) return false;
    Array<Index> up(root(), kNone), down(root(), kNone);
    const auto consider = [&](Index& best, Index arc) {
      if (best == kNone || capacity_[arc] > capacity_[best]) best = arc;
    };
    for (Index arc = 0; arc < Index(offer_.size()); ++arc) {
      const Offer& offer = offer_[arc];
      if (forest.parent[offer.from] == offer.to) consider(up[offer.from], arc);
      if (forest.parent[offer.to] == offer.from) consider(down[offer.to], arc);
    }
    Array<Number> below = unsent_;
    for (auto node = forest.order.rbegin(); node != forest.order.rend(); ++node) {
      const bool sends = below[*node] >= 0;
      const Index arc = sends ? up[*node] : down[*node], parent = forest.parent[*node];
      if (arc == kNone) continue;
      const Number room = capacity_[arc];
      below[parent] += std::min(std::max(below[*node], -room), room);
      tree_.link[*node] = {parent, 1, sends ? room : Number(0), sends ? Number(0) : room};
      tree_.arc[*node] = arc;
    }
    tree_.rethread();
    return true;
  }

  void set_costs(Span<Index> arcs, Span<Number> cost) {
    require(arcs.size() == cost.size(), "sizes");
    require_indices(arcs, offer_.size());
    for (size_t i = 0; i < arcs.size(); ++i) {
      const Index arc = arcs[i];
      offer_[arc].cost = reversed_[arc] ? -cost[i] : cost[i];
    }
    edited_ = true;
  }

  void set_capacities(Span<Index> arcs, Span<Number> capacity) {
    require(arcs.size() == capacity.size(), "sizes");
    require_indices(arcs, offer_.size());
    for (size_t i = 0; i < arcs.size(); ++i) set_capacity(arcs[i], capacity[i]);
    edited_ = true;
  }

  void lower_capacities(Span<Index> arcs, Span<Number> capacity) {
    require(arcs.size() == capacity.size(), "sizes");
    require_indices(arcs, offer_.size());
    for (size_t i = 0; i < arcs.size(); ++i) {
      if (capacity[i] < capacity_[arcs[i]]) set_capacity(arcs[i], capacity[i]);
    }
    edited_ = true;
  }

  void add_supplies(Span<Number> change) {
    require(change.size() == unsent_.size(), "sizes");
    for (Index node = 0; node < root(); ++node) unsent_[node] += change[node];
    edited_ = true;
  }

  // Returns the demand that cannot be met. If that is at most `tolerance` it is written off, as is
  // any surplus, so that the potentials are those of a feasible problem.
  //
  // Without `patient` it returns -1 as soon as another start or another kernel looks better.
  Number solve(Number tolerance, bool patient = true) {
    for (const auto& [node, amount] : written_off_) unsent_[node] += amount, edited_ = true;
    written_off_.clear();
    if (!optimise(patient)) return -1;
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
      optimise(true);
    }
    return unmet;
  }

  Array<Number> flow() const {
    Array<Number> amounts(offer_.size());
    for (size_t arc = 0; arc < amounts.size(); ++arc) {
      amounts[arc] = capacity_[arc] * Number(reversed_[arc]);
    }
    for (Index node = 0; node < root(); ++node) {
      if (tree_.arc[node] >= 0) amounts[tree_.arc[node]] = tree_flow(node);
    }
    return amounts;
  }

  // The arcs that carry more than `residue`, ascending, and their flows.
  auto used_arcs(Number residue) const {
    Array<uint8_t> marked = reversed_;
    for (Index node = 0; node < root(); ++node) {
      if (tree_.arc[node] >= 0) marked[tree_.arc[node]] = true;
    }
    Array<Index> arcs;
    Array<Number> amounts;
    const uint8_t *const begin = marked.data(), *const end = begin + marked.size();
    for (const uint8_t* at = begin; at != end; ++at) {
      at = static_cast<const uint8_t*>(std::memchr(at, true, end - at));
      if (at == nullptr) break;
      const Index arc = Index(at - begin), node = node_below(arc);
      const Number amount = node == kNone ? capacity_[arc] : tree_flow(node);
      if (amount > residue) arcs.push_back(arc), amounts.push_back(amount);
    }
    return std::make_tuple(std::move(arcs), std::move(amounts));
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
  static constexpr size_t kDense = 24;  // arcs a node, beyond which arcs wait to be recruited
  static constexpr int kRecruits = 4;
  static constexpr int64_t kLeastPatience = 1 << 23;

  struct Offer {
    Index from, to;
    Number cost;
  };

  Index root() const { return tree_.root(); }

  bool optimise(bool patient) {
    if (edited_ && solved_) narrow_active_set();
    if (edited_) mend_basis();
    Interrupt interrupt;
    const auto price = [offer = offer_.data(), potential = tree_.potential.data()](Index arc) {
      return reduced_cost(offer[arc], potential);
    };
    // The simplex wins while few pivots move flow, or while their cycles and subtrees stay small.
    const int64_t size = offer_.size() + root();
    do {
      for (Index arc; (arc = candidates_.choose(active_, price, interrupt)) != kNone;) {
        const int64_t work = pivot(arc);
        interrupt.poll(work);
        work_ += work;
        const int64_t allowance = moving_pivots_ > root() / 2 + 4000 ? 20 : 400;
        const int64_t spent = work_ + candidates_.priced();
        if (!patient && spent > kLeastPatience && spent > allowance * size) return false;
      }
    } while (active_.size() < offer_.size() && recruit(interrupt));
    return solved_ = true;
  }

  static Number reduced_cost(const Offer& offer, const Number* potential) {
    return wrapping_add(offer.cost, wrapping_sub(potential[offer.from], potential[offer.to]));
  }

  void activate(Index arc) {
    if (is_active_[arc]) return;
    active_.push_back(arc);
    is_active_[arc] = true;
  }

  // Keeps only the few arcs that were nearest to entering at the last optimum.
  void narrow_active_set() {
    constexpr size_t kSample = 512;
    const size_t arcs = offer_.size(), wanted = root() / 2 + arcs / 100;
    if (active_.size() <= 3 * wanted || arcs < 4 * kSample) return;
    const Number* const potential = tree_.potential.data();
    std::vector<Number> sample;
    for (size_t k = 0; k < kSample; ++k) {
      const Number reduced = reduced_cost(offer_[k * 2654435761u % arcs], potential);
      sample.push_back(reduced > 0 ? reduced : largest<Number>());
    }
    std::nth_element(sample.begin(), sample.begin() + wanted * kSample / arcs, sample.end());
    const Number bar = sample[wanted * kSample / arcs];
    std::fill(is_active_.begin(), is_active_.end(), true);
    for (Index node = 0; node < root(); ++node) {
      if (tree_.arc[node] >= 0) is_active_[tree_.arc[node]] = false;
    }
    active_.resize(arcs + 1);
    size_t count = 0;
    for (size_t arc = 0; arc < arcs; ++arc) {
      active_[count] = Index(arc);
      count += is_active_[arc] &=
          (reduced_cost(offer_[arc], potential) <= bar) & (capacity_[arc] > 0);
    }
    active_.resize(count);
  }

  bool recruit(Interrupt& interrupt) {
    const Offer* const offers = offer_.data();
    const Number* const potential = tree_.potential.data();
    const size_t before = active_.size(), arcs = offer_.size();
    std::optional<Shortlists<Number>> leaving, entering;
    for (size_t arc = 0; arc < arcs; ++arc) {
      const Number reduced = reduced_cost(offers[arc], potential);
      if (__builtin_expect(reduced >= 0, true)) continue;
      if (capacity_[arc] == 0) {
        reverse(Index(arc));
      } else if (arcs <= kDense * size_t(root()) || active_.size() - before < size_t(root()) / 8) {
        activate(Index(arc));
      } else {
        if (!leaving) leaving.emplace(root(), kRecruits, 0), entering = leaving;
        leaving->offer(offers[arc].from, reduced, Index(arc));
        entering->offer(offers[arc].to, reduced, Index(arc));
      }
    }
    for (Index node = 0; leaving && node < root(); ++node) {
      for (const auto& entry : leaving->of(node)) activate(entry.item);
      for (const auto& entry : entering->of(node)) activate(entry.item);
    }
    if (leaving) std::sort(active_.begin() + before, active_.end());
    interrupt.poll(arcs);
    return active_.size() > before;
  }

  // Returns the work done.
  int64_t pivot(Index arc) {
    const Offer offer = offer_[arc];
    const auto cycle = tree_.trace_cycle(offer.from, offer.to, capacity_[arc]);
    const int64_t length = tree_.from_path().size() + tree_.to_path().size();
    if (cycle.blocked != kNone) retire(cycle.blocked, /*full_upwards=*/!cycle.blocked_above_from);
    tree_.push(cycle.amount);
    moving_pivots_ += cycle.amount > 0;
    if (cycle.blocked == kNone) {
      reverse(arc);
      return length;
    }
    return length + tree_.exchange(cycle, arc, capacity_[arc] - cycle.amount, cycle.amount,
                                   reduced_cost(offer, tree_.potential.data()));
  }

  void reverse(Index arc) {
    Offer& offer = offer_[arc];
    offer = {offer.to, offer.from, -offer.cost};
    reversed_[arc] ^= 1;
  }

  // Faces the arc above `node`, which is leaving the tree, the way that it can still move.
  void retire(Index node, bool full_upwards) {
    const Index arc = tree_.arc[node];
    if (arc < 0) return;
    activate(arc);
    if ((offer_[arc].from == node) == full_upwards) reverse(arc);
  }

  // Whether the tree arc above `node` was given as pointing up.
  bool points_up(Index node) const {
    const Index arc = tree_.arc[node];
    return (offer_[arc].from == node) != bool(reversed_[arc]);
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

  // kNone for an arc outside the tree.
  Index node_below(Index arc) const {
    const Offer& offer = offer_[arc];
    return tree_.arc[offer.from] == arc ? offer.from
           : tree_.arc[offer.to] == arc ? offer.to
                                        : kNone;
  }

  void set_capacity(Index arc, Number capacity) {
    const Number growth = capacity - std::exchange(capacity_[arc], capacity);
    if (const Index node = node_below(arc); node != kNone) {
      (points_up(node) ? tree_.link[node].up : tree_.link[node].down) += growth;
    } else if (reversed_[arc]) {
      unsent_[offer_[arc].to] -= growth, unsent_[offer_[arc].from] += growth;
    }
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
      const Index arc = tree_.arc[node];
      const Number rise = arc == kToRoot             ? Number(0)
                          : arc == kFromRoot         ? penalty()
                          : offer_[arc].from == node ? -offer_[arc].cost
                                                     : offer_[arc].cost;
      tree_.potential[node] = tree_.potential[tree_.link[node].parent] + rise;
    }
    edited_ = false;
  }

  Tree tree_;
  Array<Offer> offer_;
  Array<Number> capacity_;
  Array<uint8_t> reversed_, is_active_;
  Array<Index> active_;
  CandidateList<Number> candidates_;
  Array<Number> unsent_;  // supply that the tree's flow does not yet account for
  std::vector<std::pair<Index, Number>> written_off_;
  int64_t work_ = 0, moving_pivots_ = 0;
  bool edited_ = true, solved_ = false;
};

}  // namespace netflow
