// Minimum-cost flow with convex arcs: the network simplex on the expansion into pieces, which is
// never built.
//
// Of an arc's pieces only the two beside its flow can enter the basis, so an arc outside the tree
// keeps a slope up and a slope down, and a tree arc keeps the piece that it is in. A pivot crosses
// one piece. To cross many, the solve runs in phases: each merges `stride` pieces into a segment,
// laid out from where the flow stands, and hands its tree on to a finer one. Within a phase the
// segments are fixed and the tree is strongly feasible, so the phase ends; the last has stride 1.
//
// A solve starts from any flow and any tree. A node that is out of balance, or whose tree arc no
// longer serves, hangs from the root by an artificial arc dearer than any path.
//
// Numbers stay in range if 16 * (nodes + 1) * steepest and 8 * the total flow do.
#pragma once

#include <cmath>
#include <tuple>

#include "basis_tree.hpp"
#include "curves.hpp"
#include "runtime.hpp"

namespace netflow {

template <class Curves>
class ConvexSimplex {
  using T = typename Curves::Number;

 public:
  ConvexSimplex(const Curves& curves, Span<Index> tail, Span<Index> head, Span<T> supply,
                Span<T> flow, Span<Index> tree_arc)
      : curves_(curves),
        tail_(tail),
        head_(head),
        nodes_(Index(supply.size())),
        artificial_cost_(curves.steepest() * T(nodes_) + T(1)),
        no_room_(artificial_cost_ * T(4)),
        tree_(nodes_),
        listed_(tail.size(), false) {
    require(head.size() == tail.size() && flow.size() == tail.size() &&
                curves.size() == tail.size() && tree_arc.size() == supply.size(),
            "sizes differ");
    require_indices(tail, nodes_);
    require_indices(head, nodes_);
    plant(list_arcs(supply, flow, tree_arc), tree_arc);
  }

  void solve() {
    stride_ = first_stride();
    for (bool refining = false;;) {
      if (run_phase()) {
        if (stride_ == 1) return;
        stride_ = std::max(stride_ >> kRefineBits, T(1));
        refining = true;
      } else {
        // Optima of successive strides are a bounded number of segments apart, so patience that
        // grows with each relapse makes the relapses end.
        if (std::exchange(refining, false)) patience_ *= 2;
        stride_ = stride_ * T(8);
      }
    }
  }

  // (flow, potential, demand left unmet, the nodes that together cannot be supplied, the tree).
  auto result() {
    read_tree_flows();
    Array<T> flow(tail_.size(), T(0)), potential(nodes_);
    Array<Index> tree_arc(nodes_, kNone);
    for (const State& state : states_) flow[state.arc] = state.flow;
    T unmet = 0;
    Array<uint8_t> cut(nodes_);
    for (Index node = 0; node < nodes_; ++node) {
      potential[node] = rise(tree_.root(), node) + artificial_cost_;
      cut[node] = potential[node] > artificial_cost_;
      if (tree_.arc[node] != kNone) {
        tree_arc[node] = states_[tree_.arc[node]].arc;
      } else if (cut[node]) {
        unmet += tree_.link[node].up;
      }
    }
    return std::make_tuple(std::move(flow), std::move(potential), unmet, std::move(cut),
                           std::move(tree_arc));
  }

 private:
  static constexpr int kRefineBits = 2;
  static constexpr size_t kDenseDegree = 16;  // above this, arcs are listed as they are needed
  static constexpr int kMostSweeps = 24;      // in a phase, before all arcs are listed

  // A listed arc has a slot in two arrays: what pricing reads, and the rest.
  struct Offer {
    Index tail, head;
    T up, down;  // the slopes beside the flow; both are its segment's for a tree arc
  };
  struct State {
    Index arc;
    int64_t drift;  // segments moved in this phase
    T flow;         // stale for a tree arc, whose rooms tell it
    T first;        // the first piece of the segment above or around the flow; may be out of range
  };
  struct Segment {
    T low, high, slope;
  };

  T rise(Index from, Index to) const {
    return wrapping_sub(tree_.potential[to], tree_.potential[from]);
  }

  Segment segment(Index arc, T first) const {
    const T pieces = curves_.pieces(arc);
    const T begin = std::clamp(first, T(0), pieces);
    const T end = std::clamp(first + stride_, T(0), pieces);
    const T slope = begin < end ? curves_.slope(arc, begin, end) : end > 0 ? no_room_ : -no_room_;
    return {curves_.edge(arc, begin), curves_.edge(arc, end), pieces > 0 ? slope : no_room_};
  }

  // Sets the slopes of an arc outside the tree.
  void quote(Index slot) {
    const State& state = states_[slot];
    const Segment above = segment(state.arc, state.first);
    offers_[slot].up = above.slope;
    offers_[slot].down = state.flow == 0          ? -no_room_
                         : state.flow > above.low ? above.slope
                                                  : segment(state.arc, state.first - stride_).slope;
  }

  void list(Index arc, T flow) {
    listed_[arc] = true;
    offers_.push_back({tail_[arc], head_[arc], T(0), T(0)});
    states_.push_back({arc, 0, flow, T(0)});
  }

  // Lists the arcs to start with, and returns each node's excess.
  Array<T> list_arcs(Span<T> supply, Span<T> flow, Span<Index> tree_arc) {
    const Index arcs = Index(tail_.size());
    dense_ = tail_.size() > kDenseDegree * nodes_;
    for (Index arc : tree_arc) {
      require(arc >= kNone && arc < arcs, "index out of range");
      if (arc != kNone) listed_[arc] = true;
    }
    Array<T> excess(supply.begin(), supply.end());
    // Arcs are dealt out of order, so that a block of them samples the whole network.
    const Index skip = dense_ ? 1 : std::max(3, arcs / std::max(nodes_, 1));
    for (Index offset = 0; offset < skip; ++offset) {
      for (Index arc = offset; arc < arcs; arc += skip) {
        if (dense_ && flow[arc] == 0 && !listed_[arc]) continue;
        const T capacity = curves_.capacity(arc);
        if (capacity <= 0) continue;
        const T amount = std::clamp(flow[arc], T(0), capacity);
        excess[tail_[arc]] -= amount;
        excess[head_[arc]] += amount;
        list(arc, amount);
      }
    }
    return excess;
  }

  // Keeps what it can of the old tree, and hangs the other nodes from the root.
  void plant(const Array<T>& excess, Span<Index> tree_arc) {
    const T endless = largest<T>() >> 2;
    double moved = 0, unbalanced = 0;
    for (Index node = 0; node < nodes_; ++node) {
      const T size = std::max(excess[node], -excess[node]);
      tree_.link[node] = excess[node] < 0 ? Link{tree_.root(), 1, size, endless}
                                          : Link{tree_.root(), 1, endless, size};
      tree_.potential[node] = excess[node] < 0 ? artificial_cost_ : -artificial_cost_;
      if (size > 0) moved += std::log2(double(size)), unbalanced += 1;
    }
    if (unbalanced > 0) usual_excess_ = doubled(int(moved / unbalanced));
    for (Index slot = 0; slot < Index(states_.size()); ++slot) {
      const auto [arc, drift, flow, first] = states_[slot];
      const Index tail = tail_[arc], head = head_[arc];
      const T spare = curves_.capacity(arc) - flow;
      if (tree_arc[tail] == arc && excess[tail] == 0 && spare > 0) {
        tree_.link[tail] = {head, 1, spare, flow}, tree_.arc[tail] = slot;
      } else if (tree_arc[head] == arc && excess[head] == 0 && flow > 0) {
        tree_.link[head] = {tail, 1, flow, spare}, tree_.arc[head] = slot;
      }
    }
    tree_.rethread();
    require(tree_.link[tree_.root()].size == nodes_ + 1, "the tree has a cycle");
  }

  static T doubled(int times) {
    T power = 1;
    while (times-- > 0) power += power;
    return power;
  }

  // A guess at how many pieces a usual arc has to cross. Any guess gives the same optimum.
  T first_stride() {
    lay_out_segments();
    double bits = 0, samples = 0;
    if (usual_excess_ > 0) {
      for (size_t arc = 0; arc < tail_.size(); arc += 1 + tail_.size() / 256) {
        if (curves_.pieces(arc) <= 1) continue;
        const T reach = std::min(usual_excess_, curves_.capacity(arc));
        bits += std::log2(double(curves_.piece_above(arc, reach)) + 1), samples += 1;
      }
    } else {
      for (size_t slot = 0; slot < states_.size(); ++slot) {
        if (gain(offers_[slot]) <= 0 || curves_.pieces(states_[slot].arc) <= 1) continue;
        bits += bits_to_settle(slot), samples += 1;
      }
    }
    const int usual_bits = samples > 0 ? int(bits / samples) : 0;
    // From cold, a second phase costs more than crossing a few pieces one at a time.
    return doubled(usual_excess_ > 0 && usual_bits <= kRefineBits ? 0 : usual_bits);
  }

  // The logarithm of the pieces that an arc would cross if the potentials stood still.
  int bits_to_settle(size_t slot) const {
    const State& state = states_[slot];
    const T price = rise(offers_[slot].tail, offers_[slot].head);
    const bool upward = price > offers_[slot].up;
    int bits = 0;
    for (T step = 1;; step += step, ++bits) {
      const T piece = upward ? state.first + step : state.first - step - T(1);
      if (piece < 0 || piece >= curves_.pieces(state.arc)) return bits;
      const T slope = curves_.slope(state.arc, piece, piece + T(1));
      if (upward ? slope >= price : slope <= price) return bits;
    }
  }

  void read_tree_flows() {
    if (!std::exchange(tree_flows_stale_, false)) return;
    for (Index node = 0; node < nodes_; ++node) {
      const Index slot = tree_.arc[node];
      if (slot == kNone) continue;
      State& state = states_[slot];
      const Link& link = tree_.link[node];
      const T piece = std::clamp(state.first, T(0), curves_.pieces(state.arc));
      state.flow =
          curves_.edge(state.arc, piece) + (offers_[slot].tail == node ? link.down : link.up);
    }
  }

  // Cuts the arcs into segments of the present stride. A tree arc sits in the middle of its own.
  void lay_out_segments() {
    read_tree_flows();
    for (Index slot = 0; slot < Index(states_.size()); ++slot) {
      State& state = states_[slot];
      state.first = curves_.piece_above(state.arc, state.flow);
      state.drift = 0;
      quote(slot);
      interrupt_.poll();
    }
    const T origin = std::exchange(tree_.potential[tree_.root()], T(0));
    for (Index node = tree_.next(tree_.root()); node != tree_.root(); node = tree_.next(node)) {
      const Index slot = tree_.arc[node];
      if (slot == kNone) {
        tree_.potential[node] = wrapping_sub(tree_.potential[node], origin);
        continue;
      }
      State& state = states_[slot];
      const bool points_up = offers_[slot].tail == node;
      if (!points_up && state.flow == curves_.edge(state.arc, state.first)) state.first -= 1;
      state.first -= stride_ >> 1;
      const auto [low, high, slope] = segment(state.arc, state.first);
      Link& link = tree_.link[node];
      link.up = high - state.flow, link.down = state.flow - low;
      if (!points_up) std::swap(link.up, link.down);
      offers_[slot].up = offers_[slot].down = slope;
      tree_.potential[node] = tree_.potential[link.parent] + (points_up ? -slope : slope);
    }
    tree_flows_stale_ = true;
  }

  // Returns false if an arc drifts so far that a longer stride would be quicker.
  bool run_phase() {
    lay_out_segments();
    for (int sweeps = 0;; ++sweeps) {
      if (dense_ && !list_gainful_arcs(sweeps == kMostSweeps) && sweeps > 0) return true;
      for (Index slot; (slot = choose_entering()) != kNone;) {
        if (!pivot(slot)) return false;
      }
      if (!dense_) return true;
    }
  }

  // Lists each node's most gainful arcs in and out, or else every arc. Returns whether any was new.
  bool list_gainful_arcs(bool everything) {
    struct Best {
      T gain;
      Index arc;
    };
    Array<Best> best(2 * size_t(nodes_), Best{T(0), kNone});
    const size_t before = states_.size();
    for (Index arc = 0; arc < Index(tail_.size()); ++arc) {
      const T price = rise(tail_[arc], head_[arc]);
      if (!(everything || curves_.may_start_below(arc, price)) || listed_[arc]) continue;
      const T pieces = curves_.pieces(arc);
      if (pieces <= 0) continue;
      const T gain = price - curves_.slope(arc, T(0), std::min(stride_, pieces));
      if (everything) list(arc, T(0));
      for (Best* held : {&best[2 * tail_[arc]], &best[2 * head_[arc] + 1]}) {
        if (gain > held->gain) *held = {gain, arc};
      }
    }
    for (const Best& held : best) {
      if (held.arc != kNone && !listed_[held.arc]) list(held.arc, T(0));
    }
    for (size_t slot = before; slot < states_.size(); ++slot) quote(Index(slot));
    dense_ = !everything;
    interrupt_.poll(tail_.size());
    return states_.size() > before;
  }

  T gain(const Offer& offer) const {
    const T price = rise(offer.tail, offer.head);
    return std::max(price - offer.up, offer.down - price);
  }

  // The most gainful arc of the next block that has one.
  Index choose_entering() {
    const Index count = Index(offers_.size());
    const Index block = std::max(10, Index(0.7 * std::sqrt(double(count))));
    T most = 0;
    Index chosen = kNone;
    for (Index seen = 0; seen < count && chosen == kNone;) {
      if (cursor_ >= count) cursor_ = 0;
      const Index end = std::min(cursor_ + block, count);
      for (Index slot = cursor_; slot < end; ++slot) {
        const T found = gain(offers_[slot]);
        chosen = found > most ? slot : chosen;
        most = std::max(most, found);
      }
      seen += end - std::exchange(cursor_, end);
      interrupt_.poll(block);
    }
    return chosen;
  }

  // Returns whether the arc that left the tree is still near where the phase found it.
  bool pivot(Index slot) {
    Offer& offer = offers_[slot];
    State& state = states_[slot];
    const T price = rise(offer.tail, offer.head);
    const bool upward = price > offer.up;
    Segment entered = segment(state.arc, state.first);
    if (!upward && state.flow == entered.low) {
      state.first -= stride_, --state.drift;
      entered = segment(state.arc, state.first);
    }
    const T above = entered.high - state.flow, below = state.flow - entered.low;
    const T ahead = upward ? above : below, behind = upward ? below : above;
    const auto cycle = upward ? tree_.trace_cycle(offer.tail, offer.head, ahead)
                              : tree_.trace_cycle(offer.head, offer.tail, ahead);
    tree_.push(cycle.amount);
    interrupt_.poll(tree_.from_path().size() + tree_.to_path().size());
    if (cycle.blocked == kNone) return settle(slot, upward);

    const Index leaving = tree_.arc[cycle.blocked];
    offer.up = offer.down = entered.slope;
    const T reduced = upward ? entered.slope - price : price - entered.slope;
    interrupt_.poll(
        tree_.exchange(cycle, slot, ahead - cycle.amount, behind + cycle.amount, reduced));
    if (leaving == kNone) return true;
    return settle(leaving, (offers_[leaving].head == cycle.blocked) == cycle.blocked_above_from);
  }

  // Leaves an arc outside the tree, at one end of its segment.
  bool settle(Index slot, bool at_top) {
    State& state = states_[slot];
    if (at_top) state.first += stride_, ++state.drift;
    state.flow = curves_.edge(state.arc, std::clamp(state.first, T(0), curves_.pieces(state.arc)));
    quote(slot);
    return std::abs(state.drift) <= patience_;
  }

  using Link = typename BasisTree<T, T>::Link;

  const Curves& curves_;
  Span<Index> tail_, head_;
  Index nodes_;
  T artificial_cost_;
  T no_room_;  // the slope past an arc's end: steeper than any difference of potentials
  BasisTree<T, T> tree_;
  Array<Offer> offers_;
  Array<State> states_;
  Array<uint8_t> listed_;
  bool dense_ = false;
  bool tree_flows_stale_ = false;
  T usual_excess_ = 0;
  T stride_ = 1;
  int64_t patience_ = 24;
  Index cursor_ = 0;
  Interrupt interrupt_;
};

// `pieces` are the arguments of the curves' constructor.
template <class Curves, class T, class... Pieces>
auto convex_simplex(Span<Index> tail, Span<Index> head, Span<T> supply, Span<T> flow,
                    Span<Index> tree_arc, Pieces... pieces) {
  const Curves curves(pieces...);
  ConvexSimplex<Curves> simplex(curves, tail, head, supply, flow, tree_arc);
  simplex.solve();
  return simplex.result();
}

}  // namespace netflow
