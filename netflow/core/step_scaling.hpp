// Minimum-cost flow with quadratic arcs, by shortest paths that carry a halving step.
//
// In a phase no arc gains by moving one step either way at the present potentials. Halving the step
// moves each arc by at most one, which leaves excesses beside deficits, and shortest paths join
// them again. Those searches stay local, whereas a simplex pivot touches a share of the whole tree,
// so this kernel wins where flow spreads over a large network. It starts from any flow and any
// potentials.
//
// Numbers stay in range if 16 * (nodes + 1) * steepest and 8 * the total flow do.
#pragma once

#include <cmath>
#include <random>
#include <tuple>
#include <utility>

#include "curves.hpp"
#include "path_search.hpp"

namespace netflow {

template <class T>
class StepScaling {
  using Curves = QuadraticCurves<T>;
  using Length = PathLength<T>;

 public:
  StepScaling(const Curves& curves, Span<Index> tail, Span<Index> head, Span<T> supply,
              Span<T> flow, Span<T> potential)
      : curves_(curves),
        tail_(tail),
        head_(head),
        nodes_(Index(supply.size())),
        arcs_(Index(tail.size())),
        ways_(tail, head, supply.size()),
        flow_(tail.size(), T(0)),
        excess_(supply.begin(), supply.end()),
        potential_(potential.begin(), potential.end()),
        search_(supply.size()) {
    require(flow.size() == tail.size() && curves.size() == tail.size() &&
                potential.size() == supply.size(),
            "sizes differ");
    for (Index arc = 0; arc < arcs_; ++arc) {
      move(arc, std::max(std::min(flow[arc], curves.capacity(arc)), T(0)));
    }
  }

  void solve() {
    close_up_potentials();
    for (step_ = first_step(); step_ > 0; step_ = step_ >> 1) {
      take_gainful_steps();
      send_excesses();
      close_up_potentials();
    }
    step_ = 1;
  }

  // (flow, potential, demand left unmet, the nodes that together cannot be supplied).
  auto result() {
    T unmet = 0;
    for (T excess : excess_) unmet -= std::min(excess, T(0));
    mark_useful_nodes();
    return std::make_tuple(std::move(flow_), std::move(potential_), unmet, std::move(useful_));
  }

 private:
  T price(Index arc) const { return potential_[head_[arc]] - potential_[tail_[arc]]; }
  bool is_short(Index node) const { return excess_[node] <= -step_; }

  void move(Index arc, T amount) {
    flow_[arc] += amount;
    excess_[tail_[arc]] -= amount;
    excess_[head_[arc]] += amount;
  }

  // The cost of a unit in a step of this size up or down, if the arc has room for it.
  T slope_up(Index arc, T step) const {
    const T flow = flow_[arc];
    return flow + step <= curves_.capacity(arc) ? curves_.slope(arc, flow, flow + step)
                                                : Ways<T>::closed();
  }
  T slope_down(Index arc, T step) const {
    const T flow = flow_[arc];
    return flow >= step ? -curves_.slope(arc, flow - step, flow) : Ways<T>::closed();
  }
  void quote(Index arc) { ways_.set_slopes(arc, slope_up(arc, step_), slope_down(arc, step_)); }

  // The mean size of what has to move, weighted by size: by the Cauchy-Schwarz inequality the first
  // phase then takes few paths. But a step that most arcs have no room for leaves potentials far
  // from the truth, so it is cut to fit them while there is at most a path a node.
  T first_step() {
    double sum = 0, squares = 0, capacity_bits = 0, open_arcs = 0;
    const auto count = [&](double size) { sum += size, squares += size * size; };
    for (T excess : excess_) count(std::fabs(double(excess)));
    for (Index arc = 0; arc < arcs_; ++arc) {
      T step = 1;
      while (slope_up(arc, step) < price(arc) || slope_down(arc, step) < -price(arc)) step += step;
      count(double(step >> 1));
      const double capacity = double(curves_.capacity(arc));
      if (capacity > 0) capacity_bits += std::ilogb(capacity), open_arcs += 1;
      interrupt_.poll();
    }
    if (sum == 0 || open_arcs == 0) return 1;
    const double fitting = std::max(std::exp2(capacity_bits / open_arcs) / 2, sum / nodes_);
    T step = 1;
    while (2 * double(step) <= std::min(squares / sum, fitting)) step += step;
    return step;
  }

  void take_gainful_steps() {
    for (Index arc = 0; arc < arcs_; ++arc) {
      while (slope_up(arc, step_) < price(arc)) move(arc, step_);
      while (slope_down(arc, step_) < -price(arc)) move(arc, -step_);
      quote(arc);
      interrupt_.poll(4);
    }
  }

  // Nodes take turns in a fixed shuffle: in their own order, each would use up its neighbours'
  // deficits and leave the next a longer search.
  void send_excesses() {
    Array<Index> senders;
    std::minstd_rand random;
    for (Index node = 0; node < nodes_; ++node) {
      if (excess_[node] < step_) continue;
      senders.push_back(node);
      std::swap(senders.back(), senders[random() % senders.size()]);
    }
    useful_.assign(nodes_, true);
    for (size_t wasted = 0; !senders.empty();) {
      size_t waiting = 0;
      for (Index sender : senders) {
        if (!useful_[sender]) continue;
        if (send_step(sender)) {
          if (excess_[sender] >= step_) senders[waiting++] = sender;
        } else if ((wasted += search_.seen().size()) > size_t(nodes_) / 2) {
          mark_useful_nodes();
          wasted = 0;
        }
      }
      senders.resize(waiting);
    }
  }

  // Sends one step to the nearest node that is short of one, if there is any.
  bool send_step(Index sender) {
    Index taker = kNone;
    T radius = Ways<T>::closed();
    for (search_.restart(sender); search_.has_next() && search_.next_length().cost < radius;) {
      const Index from = search_.take();
      if (from == kNone) continue;
      const Length length = search_.length_to(from);
      const T base = length.cost + potential_[from];
      for (Index way = ways_.first(from); way < ways_.end(from); ++way) {
        const auto& out = ways_[way];
        if (out.slope == Ways<T>::closed()) continue;
        const T cost = base + out.slope - potential_[out.to];
        if (cost < radius &&
            search_.offer(out.to, {cost, length.hops + 1}, way, cost == length.cost) &&
            is_short(out.to)) {
          taker = out.to, radius = cost;
        }
      }
      interrupt_.poll(4 + ways_.end(from) - ways_.first(from));
    }
    if (taker == kNone) return false;
    for (Index node : search_.seen()) potential_[node] -= search_.depth(node, radius);
    for (Index way = search_.way_to(taker); way != kNone; way = search_.way_to(ways_.from(way))) {
      const Index directed = ways_[way].arc, arc = std::max(directed, ~directed);
      move(arc, directed < 0 ? -step_ : step_);
      quote(arc);
    }
    return true;
  }

  // Marks the nodes that can send a step to one that is short.
  void mark_useful_nodes() {
    Array<Index> found;
    useful_.assign(nodes_, false);
    const auto mark = [&](Index node) {
      if (!std::exchange(useful_[node], true)) found.push_back(node);
    };
    for (Index node = 0; node < nodes_; ++node) {
      if (is_short(node)) mark(node);
    }
    for (size_t at = 0; at < found.size(); ++at) {
      for (Index way = ways_.first(found[at]); way < ways_.end(found[at]); ++way) {
        if (ways_[way].opposite_slope != Ways<T>::closed()) mark(ways_[way].to);
      }
      interrupt_.poll(8);
    }
  }

  // Keeps the potentials within `span` below zero; a phase lowers the least by at most twice that.
  // Shrinking a gap that is wider than any slope changes the sign of no reduced cost.
  void close_up_potentials() {
    if (nodes_ == 0) return;
    const T widest_gap = curves_.steepest() + T(1), span = widest_gap * T(nodes_);
    const T top = *std::max_element(potential_.begin(), potential_.end());
    for (T& potential : potential_) potential -= top;
    if (*std::min_element(potential_.begin(), potential_.end()) >= -span) return;
    Array<Index> order(nodes_);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return potential_[a] > potential_[b]; });
    T old_above = 0, new_above = 0;
    for (Index node : order) {
      new_above -= std::min(old_above - potential_[node], widest_gap);
      old_above = std::exchange(potential_[node], new_above);
    }
  }

  const Curves& curves_;
  Span<Index> tail_, head_;
  Index nodes_, arcs_;
  Ways<T> ways_;
  Array<T> flow_, excess_, potential_;
  Array<uint8_t> useful_;
  PathSearch<T> search_;
  T step_ = 1;
  Interrupt interrupt_;
};

// `pieces` are the arguments of the curves' constructor.
template <class T, class... Pieces>
auto step_scaling(Span<Index> tail, Span<Index> head, Span<T> supply, Span<T> flow,
                  Span<T> potential, Pieces... pieces) {
  const QuadraticCurves<T> curves(pieces...);
  StepScaling<T> scaling(curves, tail, head, supply, flow, potential);
  scaling.solve();
  return scaling.result();
}

}  // namespace netflow
