// Finds the arcs of least reduced cost across the cut below a tree arc.
//
// A small side is searched in full, through its nodes' lists of arcs. A large one has so many arcs
// across that the cheapest is nearly tight, so a short list of such arcs is searched instead. That
// can miss an arc, whose reduced cost then turns negative; `review` finds those.
#pragma once

#include <numeric>

#include "arc_basis.hpp"
#include "runtime.hpp"
#include "shortlist.hpp"

namespace netflow {

template <class Number>
class CutSearch {
 public:
  using Basis = ArcBasis<Number>;

  // Its spans last until the next search.
  struct Cut {
    Span<Index> side;                                   // the smaller one
    bool leaves_side;                                   // the way of the flow
    Span<typename Shortlists<Number>::Entry> cheapest;  // reduced costs and arcs, ascending
  };

  int64_t work = 0;  // arcs and nodes looked at

  // Call this once an arc has a new cost, or has opened.
  void note_edit(const Basis& basis, Index arc) {
    if (first_.empty()) return;
    if (!(marks_[arc] & kListed)) return forget_arcs();
    const auto& offer = basis.offer[arc];
    for (Index node : {offer.from, offer.to}) {
      for (size_t k = first_[node]; k < first_[node + 1]; ++k) {
        if (ends_[k].arc == arc) ends_[k].cost = node == offer.from ? offer.cost : -offer.cost;
      }
    }
    watch(basis, arc);
    const size_t place = std::find(near_arc_.begin(), near_arc_.end(), arc) - near_arc_.begin();
    near_[place] = offer;
  }

  void note_closed() { ++closed_; }
  void forget_arcs() { first_.clear(); }
  void forget_near() { near_is_fresh_ = may_have_missed_ = false; }

  // Puts an arc on the short list.
  void watch(const Basis& basis, Index arc) {
    if (marks_[arc] & kNear) return;
    near_.push_back(basis.offer[arc]), near_arc_.push_back(arc);
    marks_[arc] |= kNear;
  }

  bool may_have_missed() const { return may_have_missed_; }

  // Draws up the short list afresh, and returns the open arcs whose reduced cost is negative.
  Array<Index> review(const Basis& basis) {
    for (Index arc : near_arc_) marks_[arc] &= ~kNear;
    near_.clear(), near_arc_.clear();
    const Number bar = bar_ =
        basis.reduced_cost_of_rank(basis.root() / 8 + listed_.size() / 256, listed_);
    const auto* const offer = basis.offer.data();
    const Number* const potential = basis.tree.potential.data();
    Array<Index> wrong;
    for (Index arc : listed_) {
      const Number reduced = Basis::reduced_cost(offer[arc], potential);
      if (__builtin_expect(reduced > bar, true) || basis.capacity[arc] == 0) continue;
      if (reduced != 0 || basis.node_below(arc) == kNone) watch(basis, arc);
      if (reduced < 0) wrong.push_back(arc);
    }
    work += listed_.size();
    near_is_fresh_ = true, may_have_missed_ = false;
    return wrong;
  }

  // The few cheapest arcs that can carry flow out of the subtree, or else into it.
  Cut search(const Basis& basis, Index top, bool outwards) {
    if (first_.empty() || 2 * closed_ > listed_.size()) list_arcs(basis);
    const Index size = basis.tree.visit_smaller_side(
        top, [out = side_.data(), inside = inside_.data()](Index node) mutable {
          inside[*out++ = node] = true;
        });
    const Span<Index> side(side_.data(), size);
    const bool leaving = outwards != (basis.tree.link[top].size > basis.root() / 2);
    // `reduced` is that of going the way of the flow. An arc that faces the other way shows by its
    // sign, unless that is zero.
    const auto consider = [&](Index arc, Number reduced) {
      if (__builtin_expect((reduced < 0) | (reduced >= *found_.bars()), true)) return;
      const auto& offer = basis.offer[arc];
      if (inside_[offer.from] != leaving || inside_[offer.to] == leaving) return;
      if (basis.capacity[arc] > 0 && arc != basis.tree.arc[top]) found_.offer(0, reduced, arc);
    };
    const size_t degree = ends_.size() / basis.root();
    const bool large = degree > 8 && 6 * degree * size > near_.size();
    if (large) {
      if (!near_is_fresh_) review(basis);
      found_.clear((bar_ >> 1) + 1);
      search_near(basis, leaving, consider);
      may_have_missed_ |= !found_.of(0).empty();
    }
    if (!large || found_.of(0).empty()) {
      found_.clear(largest<Number>());
      search_side(basis, side, leaving, consider);
      for (const auto& entry : found_.of(0)) watch(basis, entry.item);
    }
    for (Index node : side) inside_[node] = false;
    work += size;
    return {side, leaving, found_.of(0)};
  }

 private:
  static constexpr int kFound = 4;
  static constexpr uint8_t kListed = 1, kNear = 2;

  // An arc as one of its nodes sees it, with the cost of going from there to the other.
  struct End {
    Number cost;
    Index other, arc;
  };

  // Leaves out closed arcs if they are many.
  void list_arcs(const Basis& basis) {
    const size_t arcs = basis.offer.size();
    const bool all = 4 * size_t(std::count(basis.capacity.begin(), basis.capacity.end(), 0)) < arcs;
    Array<size_t> first(basis.root() + 2, 0);
    forget_arcs(), forget_near(), near_.clear(), near_arc_.clear();
    marks_.assign(arcs, 0);
    listed_.resize(arcs + 1);
    size_t count = 0;
    for (Index arc = 0; arc < Index(arcs); ++arc) {
      listed_[count] = arc;
      count += all | (basis.capacity[arc] > 0);
    }
    listed_.resize(count);
    for (Index arc : listed_) ++first[basis.offer[arc].from], ++first[basis.offer[arc].to];
    std::partial_sum(first.begin(), first.end(), first.begin());
    ends_.resize(first.back());
    inside_.assign(basis.root() + 1, false);
    side_.resize(basis.root() + 1);
    Interrupt interrupt;
    for (Index arc : listed_) {
      interrupt.poll();
      marks_[arc] = kListed;
      const auto& offer = basis.offer[arc];
      ends_[--first[offer.from]] = {offer.cost, offer.to, arc};
      ends_[--first[offer.to]] = {-offer.cost, offer.from, arc};
    }
    closed_ = 0;
    first_ = std::move(first);
  }

  template <class Consider>
  void search_side(const Basis& basis, Span<Index> side, bool leaving, const Consider& consider) {
    const Number* const potential = basis.tree.potential.data();
    for (size_t i = 0; i < side.size(); ++i) {
      if (i + 4 < side.size()) __builtin_prefetch(ends_.data() + first_[side[i + 4]]);
      const Index node = side[i];
      const Span<End> ends(ends_.data() + first_[node], first_[node + 1] - first_[node]);
      for (const End& end : ends) {
        const Number away = Basis::reduced_cost({node, end.other, end.cost}, potential);
        consider(end.arc, inside_[end.other] ? Number(-1) : leaving ? away : -away);
      }
      work += ends.size();
    }
  }

  template <class Consider>
  void search_near(const Basis& basis, bool leaving, const Consider& consider) {
    across_.resize(near_.size() + 1);
    const uint8_t* const inside = inside_.data();
    const auto* const near = near_.data();
    Index* last = across_.data();
    for (Index k = 0, count = Index(near_.size()); k < count; ++k) {
      *last = k;
      last += inside[near[k].from] ^ inside[near[k].to];
    }
    for (Index k : Span<Index>(across_.data(), last - across_.data())) {
      const Number reduced = Basis::reduced_cost(near[k], basis.tree.potential.data());
      consider(near_arc_[k], reduced * Number(2 * (inside[near[k].from] == leaving) - 1));
    }
    work += near_.size() / 2;
  }

  Array<size_t> first_;  // a node's ends are from first_[node] up to first_[node + 1]; or empty
  Array<End> ends_;
  Array<Index> listed_;  // every open arc, and some closed ones
  size_t closed_ = 0;    // how many have closed since they were listed
  Array<uint8_t> marks_;

  // The short list, facing either way: arcs whose reduced cost was at most `bar_`, and a few more.
  Array<typename Basis::Offer> near_;
  Array<Index> near_arc_;
  Number bar_ = 0;
  bool near_is_fresh_ = false, may_have_missed_ = false;

  Array<Index> side_;
  Array<uint8_t> inside_;
  Array<Index> across_;
  Shortlists<Number> found_{1, kFound, 0};
};

}  // namespace netflow
