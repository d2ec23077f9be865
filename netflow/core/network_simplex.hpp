// Minimum-cost flow by the primal network simplex method, kept warm between edits.
//
// Each pivot finds an arc of negative reduced cost, traces its cycle in the basis tree, pushes flow
// round it, and exchanges the arc for the one that blocked. Flow down from the root costs more than
// any path, so unmet demand is minimised first.
//
// On a dense network, or after a small edit, most arcs never matter, so pivots price only an active
// set. When that is optimal, one pass over all arcs recruits each node's best few.
//
// A few edits to an optimal basis go to the dual method. Otherwise the subtree below each overfull
// arc is hung from the root, and pivots go on from there.
#pragma once

#include <numeric>
#include <optional>
#include <utility>

#include "candidate_list.hpp"
#include "dual_simplex.hpp"
#include "runtime.hpp"
#include "shortlist.hpp"
#include "spanning_forest.hpp"

namespace netflow {

template <class Number>
class NetworkSimplex {
 public:
  NetworkSimplex(Span<Index> tail, Span<Index> head, Span<Number> cost, Span<Number> capacity,
                 Span<Number> supply)
      : basis_(supply) {
    add_arcs(tail, head, cost, capacity);
  }

  // The new arcs are empty, and are numbered after the old ones.
  void add_arcs(Span<Index> tail, Span<Index> head, Span<Number> cost, Span<Number> capacity) {
    const size_t count = tail.size(), first = basis_.offer.size();
    require(head.size() == count && cost.size() == count && capacity.size() == count, "sizes");
    require_indices(tail, root());
    require_indices(head, root());
    basis_.offer.resize(first + count);
    basis_.capacity.insert(basis_.capacity.end(), capacity.begin(), capacity.end());
    basis_.reversed.resize(first + count, false);
    for (size_t i = 0; i < count; ++i) basis_.offer[first + i] = {tail[i], head[i], cost[i]};
    nearly_optimal_ = false;
    dual_.cuts.forget_arcs();
    const bool active = count <= kDense * size_t(root());
    is_active_.resize(first + count, active);
    if (!active) return;
    active_.resize(active_.size() + count);
    std::iota(active_.end() - count, active_.end(), Index(first));
  }

  // On a long, thin network, growing the tree an arc a pivot takes quadratic time. If this is one,
  // start from a spanning tree instead, and say so. Call it before anything else.
  bool start_from_deep_tree() {
    require(!started_, "already started");
    const SpanningForest forest = spanning_forest<Offer>(root(), basis_.offer);
    if (forest.depth < root() / 32) return false;
    least_allowance_ = int64_t(12 * std::sqrt(forest.depth));  // cost scaling is slow here too
    Array<Index> up(root(), kNone), down(root(), kNone);
    const auto consider = [&](Index& best, Index arc) {
      if (best == kNone || basis_.capacity[arc] > basis_.capacity[best]) best = arc;
    };
    for (Index arc = 0; arc < Index(basis_.offer.size()); ++arc) {
      const Offer& offer = basis_.offer[arc];
      if (forest.parent[offer.from] == offer.to) consider(up[offer.from], arc);
      if (forest.parent[offer.to] == offer.from) consider(down[offer.to], arc);
    }
    Array<Number> below = basis_.unsent;
    for (auto node = forest.order.rbegin(); node != forest.order.rend(); ++node) {
      const bool sends = below[*node] >= 0;
      const Index arc = sends ? up[*node] : down[*node], parent = forest.parent[*node];
      if (arc == kNone) continue;
      const Number room = basis_.capacity[arc];
      below[parent] += std::min(std::max(below[*node], -room), room);
      basis_.tree.link[*node] = {parent, 1, sends ? room : Number(0), sends ? Number(0) : room};
      basis_.tree.arc[*node] = arc;
    }
    basis_.tree.rethread();
    return true;
  }

  // Starts from a nearly optimal flow, and the arc `above` each node in a forest, or kNone. Call it
  // before anything else; if it is interrupted, the simplex is of no further use.
  void start_from(Span<Number> flow, Span<Index> above) {
    require(!started_, "already started");
    require(flow.size() == basis_.offer.size() && above.size() == size_t(root()), "sizes");
    const Array<Index> loose = basis_.adopt(flow, above);
    mend_basis();
    Interrupt interrupt;
    for (Index arc : loose) {
      const bool falls = basis_.reduced_cost(arc) >= 0;
      if (falls) basis_.reverse(arc);
      interrupt.poll(pivot(arc, falls ? basis_.capacity[arc] - flow[arc] : flow[arc]));
    }
    narrow_active_set();
  }

  void set_costs(Span<Index> arcs, Span<Number> cost) {
    require(arcs.size() == cost.size(), "sizes");
    require_indices(arcs, basis_.offer.size());
    count_edits(arcs.size());
    for (size_t i = 0; i < arcs.size(); ++i) {
      const Index arc = arcs[i];
      basis_.offer[arc].cost = basis_.reversed[arc] ? -cost[i] : cost[i];
      note_repriced(arc);
    }
  }

  void set_capacities(Span<Index> arcs, Span<Number> capacity) {
    require(arcs.size() == capacity.size(), "sizes");
    require_indices(arcs, basis_.offer.size());
    for (size_t i = 0; i < arcs.size(); ++i) set_capacity(arcs[i], capacity[i]);
  }

  void lower_capacities(Span<Index> arcs, Span<Number> capacity) {
    require(arcs.size() == capacity.size(), "sizes");
    require_indices(arcs, basis_.offer.size());
    for (size_t i = 0; i < arcs.size(); ++i) {
      if (capacity[i] < basis_.capacity[arcs[i]]) set_capacity(arcs[i], capacity[i]);
    }
  }

  void set_supplies(Span<Number> supply) {
    require(supply.size() == basis_.supply.size(), "sizes");
    for (Index node = 0; node < root(); ++node) {
      const Number change = supply[node] - std::exchange(basis_.supply[node], supply[node]);
      if (change == 0) continue;
      basis_.unsent[node] = wrapping_add(basis_.unsent[node], change);
      basis_.disturbance.add(change);
      count_edits(1);
      if (!written_off_.empty()) nearly_optimal_ = false;
    }
  }

  // Returns the demand that cannot be met. If that is at most `tolerance` it is written off, as is
  // any surplus, so that the potentials are those of a feasible problem.
  //
  // Without `patient` it returns -1 as soon as another start or another kernel looks better.
  Number solve(Number tolerance, bool patient = true) {
    if (mend_dually()) return 0;
    dual_.cuts.forget_near();
    for (const auto& [node, amount] : written_off_) {
      basis_.unsent[node] = wrapping_add(basis_.unsent[node], amount);
      edited_ = true;
    }
    written_off_.clear();
    if (!optimise(patient)) return -1;
    Number unmet = 0;
    for (Index node = 0; node < root(); ++node) {
      if (basis_.tree.arc[node] == Basis::kFromRoot) unmet += basis_.tree.link[node].up;
    }
    if (unmet > tolerance) return unmet;
    if (unmet > 0) {
      for (Index node = 0; node < root(); ++node) {
        if (basis_.tree.link[node].parent != root()) continue;
        written_off_.emplace_back(node, basis_.sent_to_root(node));
        basis_.unsent[node] -= basis_.sent_to_root(node);
      }
      edited_ = true;
      optimise(true);
    }
    nearly_optimal_ = true;
    return unmet;
  }

  Array<Number> flow() const { return basis_.flow(); }
  auto used_arcs(Number residue) const { return basis_.used_arcs(residue); }
  Array<Number> potential() const { return basis_.potential(); }
  static Number penalty() { return Basis::penalty(); }

 private:
  using Basis = ArcBasis<Number>;
  using Offer = typename Basis::Offer;
  static constexpr size_t kDense = 24;  // arcs a node, beyond which arcs wait to be recruited
  static constexpr int kRecruits = 4;
  static constexpr int64_t kLeastPatience = 1 << 23;
  static constexpr size_t kFewEdits = 100;
  static constexpr int64_t kDualPasses = 100;  // its budget, in passes over the network

  Index root() const { return basis_.root(); }

  void count_edits(size_t count) {
    edited_ = true;
    if ((edits_ += count) > kFewEdits) nearly_optimal_ = false;
  }

  void note_repriced(Index arc) {
    if (!nearly_optimal_) return dual_.cuts.forget_arcs();
    repriced_.push_back(arc);
    dual_.cuts.note_edit(basis_, arc);
  }

  void set_capacity(Index arc, Number capacity) {
    // The dual method leaves closed arcs with any reduced cost.
    const bool opens = basis_.capacity[arc] == 0;
    count_edits(basis_.set_capacity(arc, capacity) || opens);
    if (opens) note_repriced(arc);
    if (capacity == 0) dual_.cuts.note_closed();
  }

  // Its tree need not be strongly feasible, so the basis still counts as edited.
  bool mend_dually() {
    const bool suits = std::exchange(nearly_optimal_, false) && edited_;
    Array<Index> repriced = std::exchange(repriced_, {});
    edits_ = 0;
    const int64_t budget = kDualPasses * (basis_.offer.size() + root());
    try {
      return nearly_optimal_ = suits && dual_.run(basis_, std::move(repriced), budget);
    } catch (...) {
      dual_.cuts.forget_arcs();  // its lists may be half made
      throw;
    }
  }

  bool optimise(bool patient) {
    if (basis_.disturbance.too_large()) basis_.reset(), solved_ = false;
    if (edited_ && solved_) narrow_active_set();
    if (edited_) mend_basis();
    Interrupt interrupt;
    const auto price = [offer = basis_.offer.data(), potential = basis_.tree.potential.data()](
                           Index arc) { return Basis::reduced_cost(offer[arc], potential); };
    // The simplex wins while few pivots move flow, or while their cycles and subtrees stay small.
    const int64_t size = basis_.offer.size() + root();
    int64_t pivot_work = -candidates_.priced();
    moving_pivots_ = 0;
    do {
      for (Index arc; (arc = candidates_.choose(active_, price, interrupt)) != kNone;) {
        const int64_t work = pivot(arc);
        interrupt.poll(work);
        pivot_work += work;
        const int64_t allowance =
            std::max<int64_t>(least_allowance_, moving_pivots_ > root() / 2 + 4000 ? 20 : 400);
        const int64_t spent = pivot_work + candidates_.priced();
        if (!patient && spent > kLeastPatience && spent > allowance * size) return false;
      }
    } while (active_.size() < basis_.offer.size() && recruit(interrupt));
    basis_.disturbance = {};
    return solved_ = true;
  }

  void activate(Index arc) {
    if (is_active_[arc]) return;
    active_.push_back(arc);
    is_active_[arc] = true;
  }

  // Keeps only the few arcs that were nearest to entering at the last optimum.
  void narrow_active_set() {
    const size_t arcs = basis_.offer.size(), wanted = root() / 2 + arcs / 100;
    if (active_.size() <= 3 * wanted || arcs < 2048) return;
    const Number* const potential = basis_.tree.potential.data();
    active_.resize(arcs);
    std::iota(active_.begin(), active_.end(), 0);
    const Number bar = basis_.reduced_cost_of_rank(wanted, active_);
    std::fill(is_active_.begin(), is_active_.end(), true);
    for (Index node = 0; node < root(); ++node) {
      if (basis_.tree.arc[node] >= 0) is_active_[basis_.tree.arc[node]] = false;
    }
    size_t count = 0;
    for (size_t arc = 0; arc < arcs; ++arc) {
      active_[count] = Index(arc);
      count += is_active_[arc] &=
          (Basis::reduced_cost(basis_.offer[arc], potential) <= bar) & (basis_.capacity[arc] > 0);
    }
    active_.resize(count);
  }

  bool recruit(Interrupt& interrupt) {
    const Offer* const offers = basis_.offer.data();
    const Number* const potential = basis_.tree.potential.data();
    const size_t before = active_.size(), arcs = basis_.offer.size();
    std::optional<Shortlists<Number>> leaving, entering;
    for (size_t arc = 0; arc < arcs; ++arc) {
      const Number reduced = Basis::reduced_cost(offers[arc], potential);
      if (__builtin_expect(reduced >= 0, true)) continue;
      if (basis_.capacity[arc] == 0) {
        basis_.reverse(Index(arc));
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

  // Returns the work done. `behind` is how far the arc has already moved the way that it faces.
  int64_t pivot(Index arc, Number behind = 0) {
    auto& tree = basis_.tree;
    const Offer offer = basis_.offer[arc];
    const Number room = basis_.capacity[arc] - behind;
    const auto cycle = tree.trace_cycle(offer.from, offer.to, room);
    const int64_t length = tree.from_path().size() + tree.to_path().size();
    if (cycle.blocked != kNone) retire(cycle.blocked, /*full_upwards=*/!cycle.blocked_above_from);
    tree.push(cycle.amount);
    moving_pivots_ += cycle.amount > 0;
    if (cycle.blocked == kNone) {
      basis_.reverse(arc);
      return length;
    }
    const Number reduced = basis_.reduced_cost(arc);
    return length + tree.exchange(cycle, arc, room - cycle.amount, behind + cycle.amount, reduced);
  }

  void retire(Index node, bool full_upwards) {
    if (basis_.tree.arc[node] >= 0) activate(basis_.tree.arc[node]);
    basis_.retire(node, full_upwards);
  }

  // Routes what is unsent along the tree, leaves first, then recomputes the potentials.
  void mend_basis() {
    auto& tree = basis_.tree;
    bool reshaped = false;
    for (Index node = tree.previous(root()); node != root(); node = tree.previous(node)) {
      auto& link = tree.link[node];
      const Number unsent = std::exchange(basis_.unsent[node], 0);
      if (link.parent == root()) {
        basis_.hang_from_root(node, basis_.sent_to_root(node) + unsent);
        continue;
      }
      const Number sent = std::min(std::max(unsent, -link.down), link.up);
      link.up -= sent, link.down += sent;
      basis_.unsent[link.parent] += sent;
      if (sent == unsent && link.up > 0) continue;
      retire(node, /*full_upwards=*/link.up == 0);
      basis_.hang_from_root(node, unsent - sent);
      reshaped = true;
    }
    if (reshaped) tree.rethread();
    tree.potential[root()] = 0;
    for (Index node = tree.next(root()); node != root(); node = tree.next(node)) {
      const Index arc = tree.arc[node];
      const Number rise = arc == Basis::kToRoot            ? Number(0)
                          : arc == Basis::kFromRoot        ? penalty()
                          : basis_.offer[arc].from == node ? -basis_.offer[arc].cost
                                                           : basis_.offer[arc].cost;
      tree.potential[node] = tree.potential[tree.link[node].parent] + rise;
    }
    edited_ = false, started_ = true;
  }

  Basis basis_;
  DualSimplex<Number> dual_;
  Array<uint8_t> is_active_;
  Array<Index> active_;
  CandidateList<Number> candidates_;
  std::vector<std::pair<Index, Number>> written_off_;
  int64_t moving_pivots_ = 0;
  int64_t least_allowance_ = 0;  // the passes over the network that an impatient solve may spend
  bool started_ = false, edited_ = true, solved_ = false;

  // The basis was optimal before so many edits, which gave these arcs new costs or opened them.
  bool nearly_optimal_ = false;
  size_t edits_ = 0;
  Array<Index> repriced_;
};

}  // namespace netflow
