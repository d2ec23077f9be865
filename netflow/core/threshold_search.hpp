// Finds how few arcs, taken in a given order, carry a feasible flow.
//
// An axis lists the arcs in groups, and stands at some number of groups. An arc is open if it is
// among those groups on every axis. One residual graph serves a whole search, and the next one:
// opening an arc keeps the flow, and closing one leaves its flow as an excess and a want.
//
// A failed probe gives a cut, and the search skips all the groups that leave that cut short, as
// Newton's method would. That nearly always ends it in a few probes; galloping and bisection take
// over when it does not, so the number of probes is logarithmic at worst.
#pragma once

#include <tuple>
#include <utility>

#include "push_relabel.hpp"
#include "residual.hpp"

namespace netflow {

// `T` is the type of the arrays, and `Room` may be narrower.
template <class Room, class T>
class ThresholdSearch {
  using Sum = SumOf<Room>;

 public:
  // A flow is feasible if it leaves at most `tolerance` of the demand unmet.
  ThresholdSearch(Span<Index> tail, Span<Index> head, Span<T> capacity, Span<T> supply, T tolerance)
      : graph_(supply.size()), kernel_(graph_), tolerance_(tolerance), outflow_(supply.size()) {
    const bool compact = check_arcs(tail, head, capacity, supply.size());
    require(compact || sizeof(Room) == sizeof(T), "capacity out of range");
    for (Index node = 0; node < graph_.nodes(); ++node) {
      graph_.excess[node] = supply[node];
      outflow_[node] = std::max(supply[node], T(0));
    }
    links_.resize(tail.size());
    for (size_t a = 0; a < tail.size(); ++a) {
      const bool useless = tail[a] == head[a] || capacity[a] == T(0);
      links_[a] = {tail[a], head[a], kNone, useless, Room(capacity[a])};
      ++graph_.out[tail[a]].end, ++graph_.out[head[a]].end;
      outflow_[head[a]] += capacity[a];
      interrupt_.poll();
    }
    graph_.allot();
    owner_.resize(graph_.arcs.size());
  }

  // Closes arcs for good.
  void bar(Span<Index> arcs) {
    require_indices(arcs, links_.size());
    require(!started_, "too late");
    for (Index a : arcs) ++links_[a].bars;
  }

  // Adds an axis, standing at no group. Its first k groups are order[0] ... order[stops[k] - 1].
  // Arcs that it leaves out do not depend on it.
  void add_axis(Span<Index> order, Span<Index> stops) {
    require(!stops.empty() && std::is_sorted(stops.begin(), stops.end()) && stops[0] == 0 &&
                size_t(stops[stops.size() - 1]) == order.size(),
            "bad axis");
    bar(order);
    axes_.push_back({{order.begin(), order.end()}, {stops.begin(), stops.end()}, 0});
  }

  void move(size_t which, Index groups) {
    require(which < axes_.size() && 0 <= groups && groups <= axes_[which].groups(), "bad move");
    Axis& axis = axes_[which];
    const Index from = axis.stops[axis.at], to = axis.stops[groups];
    for (Index at = from; at < to; ++at) {
      if (--links_[axis.order[at]].bars == 0 && started_) open(axis.order[at]);
    }
    for (Index at = from; at-- > to;) {
      if (links_[axis.order[at]].bars++ == 0 && started_) close(axis.order[at]);
    }
    axis.at = groups;
  }

  // Moves an axis, from where it stands, to the fewest groups that are feasible.
  // Returns (groups, cut, shortfall); the cut is short with one group less, and marks no node if
  // there is no such place. If all the groups are too few, `groups` is one more than there are, and
  // the shortfall is what they leave unmet.
  auto search(size_t which) {
    require(which < axes_.size(), "no such axis");
    start();
    const Axis& axis = axes_[which];
    const Index beyond = axis.groups() + 1;
    Index low = 0, high = beyond;  // the answer is in [low, high]
    Array<uint8_t> cut(graph_.nodes(), 0);
    for (int round = 0;; ++round) {
      Index aim = 0;
      kernel_.run();
      const Sum unmet = graph_.unmet();
      if (unmet <= tolerance_) {
        high = groups_in_use(axis);
        if (high <= low) break;
      } else {
        cut = kernel_.sink_side(true);
        if (axis.at == axis.groups()) return std::make_tuple(beyond, std::move(cut), widen(unmet));
        if (round > 0 && high == beyond) {
          // The next cut is seldom this one, so what would just relieve this one is too little.
          Array<uint8_t> scratch = cut;
          aim = groups_to_relieve(axis, scratch, unmet + (unmet >> 1));
        }
        low = groups_to_relieve(axis, cut, unmet - tolerance_);
      }
      move(which, std::clamp(next_probe(low, high, beyond, round), aim, axis.groups()));
    }
    move(which, high);
    return std::make_tuple(high, std::move(cut), Wide(0));
  }

  // Returns (the arcs that carry flow, in no order; how much).
  auto flow() const {
    Array<Index> used;
    Array<T> amounts;
    for (const auto& range : graph_.out) {
      for (Index place = range.begin; place < range.end; ++place) {
        const auto& arc = graph_.arcs[place];
        if (owner_[place] == kNone || !arc.open_back) continue;
        used.push_back(owner_[place]);
        amounts.push_back(graph_.arcs[arc.reverse].room);
      }
    }
    return std::make_tuple(std::move(used), std::move(amounts));
  }

 private:
  struct Link {
    Index tail, head;
    Index place;  // in the residual graph, while it is open
    Index bars;   // how many things keep it closed
    Room capacity;
  };
  struct Axis {
    Array<Index> order, stops;
    Index at;

    Index groups() const { return Index(stops.size()) - 1; }
  };

  static constexpr int kNewtonRounds = 12;

  static Index next_probe(Index low, Index high, Index beyond, int round) {
    const auto stride = [](int doublings) { return Index{1} << std::min(doublings, 29); };
    if (low == 0) return std::max(high - stride(round), 0);
    if (round < kNewtonRounds) return low;
    if (high == beyond) return low + (low >> std::max(kNewtonRounds + 5 - round, 0));
    return round % 2 ? low : low + (high - low) / 2;
  }

  void start() {
    if (std::exchange(started_, true)) return;
    for (Index a = 0; a < Index(links_.size()); ++a) {
      if (links_[a].bars == 0) open(a);
    }
  }

  void open(Index a) {
    Link& link = links_[a];
    link.place = graph_.link(link.tail, link.head, link.capacity, Room(0));
    owner_[link.place] = a;
    owner_[graph_.arcs[link.place].reverse] = kNone;
    interrupt_.poll(4);
  }

  void close(Index a) {
    const Link& link = links_[a];
    const auto arc = graph_.arcs[link.place];
    graph_.excess[link.tail] += link.capacity - arc.room;
    graph_.excess[link.head] -= link.capacity - arc.room;
    vacate(link.tail, link.place);
    vacate(link.head, arc.reverse);
    interrupt_.poll(4);
  }

  // Fills a place in a node's list with the list's last arc.
  void vacate(Index node, Index place) {
    const Index last = --graph_.out[node].end;
    if (last == place) return;
    graph_.arcs[place] = graph_.arcs[last];
    graph_.arcs[graph_.arcs[place].reverse].reverse = place;
    owner_[place] = owner_[last];
    if (owner_[place] != kNone) links_[owner_[place]].place = place;
  }

  // The fewest groups that hold every arc that carries flow.
  Index groups_in_use(const Axis& axis) const {
    Index end = axis.stops[axis.at];
    for (; end > 0; --end) {
      const Link& link = links_[axis.order[end - 1]];
      if (link.bars == 0 && graph_.arcs[link.place].open_back) break;
    }
    return Index(std::lower_bound(axis.stops.begin(), axis.stops.end(), end) - axis.stops.begin());
  }

  // The fewest groups that could bring `missing` more into the cut. A node outside can bring no
  // more than its outflow; one that would is moved inside, so that the cut is short until then.
  Index groups_to_relieve(const Axis& axis, Array<uint8_t>& cut, Sum missing) {
    Array<Sum> spare = outflow_;
    Array<Index> spent;
    size_t spent_before = 0;
    Index group = axis.at;
    for (; group < axis.groups() && missing > Sum(0); ++group) {
      spent_before = spent.size();
      for (Index at = axis.stops[group]; at < axis.stops[group + 1]; ++at) {
        const Link& link = links_[axis.order[at]];
        if (link.bars > 1 || cut[link.tail] || !cut[link.head]) continue;
        const Sum amount = std::min(spare[link.tail], Sum(link.capacity));
        missing -= amount;
        spare[link.tail] -= amount;
        if (spare[link.tail] == Sum(0)) spent.push_back(link.tail);
      }
      interrupt_.poll(axis.stops[group + 1] - axis.stops[group]);
    }
    for (size_t at = 0; at < spent_before; ++at) cut[spent[at]] = 1;
    return group;
  }

  Residual<Room> graph_;
  PushRelabel<Room> kernel_;
  const Sum tolerance_;
  Array<Sum> outflow_;  // the most that can leave each node
  Array<Link> links_;
  Array<Index> owner_;  // the link at each place of the graph; none for a reverse arc
  std::vector<Axis> axes_;
  bool started_ = false;
  Interrupt interrupt_;
};

}  // namespace netflow
