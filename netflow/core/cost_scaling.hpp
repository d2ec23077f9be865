// A nearly cheapest flow by cost scaling (Goldberg and Tarjan, "Finding minimum-cost circulations
// by successive approximation", 1990), as a start for the simplex.
//
// A flow is epsilon-optimal if no arc with room has a reduced cost below -epsilon. Each phase
// divides epsilon, fills the arcs that now break the rule, and moves the resulting excess along
// short paths of negative reduced cost, lowering potentials where it is stuck. A global update now
// and then points every node at its nearest deficit. The last phases would cost as much as the
// first, so the method stops once the flow has a basis that is few pivots from the optimum.
//
// Potentials are in fractions of a cost step. The method gives up, rather than overflow or explain,
// when a potential falls too far or excess has nowhere to go.
#pragma once

#include "idle_cycles.hpp"
#include "node_queue.hpp"
#include "tight_forest.hpp"

namespace netflow {

template <class Stored>
class CostScaling {
 public:
  // Up to `spare` excess that cannot be placed is written off.
  CostScaling(PricedGraph<Stored>& graph, int64_t spare)
      : graph_(graph),
        spare_(spare),
        current_(graph.nodes(), 0),
        rank_(graph.nodes()),
        active_(graph.nodes()) {}

  // The arc above each node, in a basis for the graph's flow.
  std::optional<Array<Index>> run() {
    int64_t dearest = 1;
    bool some_free = false;
    for (const Way& way : graph_.ways) {
      dearest = std::max<int64_t>(dearest, way.cost), some_free |= way.cost == 0;
    }
    const int node_bits = bit_length(graph_.nodes()), cost_bits = bit_length(dearest);
    fraction_bits_ = std::clamp(59 - node_bits - cost_bits, 0, node_bits);
    const int typical_bits = bit_length(typical_cost()) + 1;
    for (begin_descent(cost_bits, typical_bits); refine();) {
      if (some_free) empty_idle_cycles(graph_, work_ + 8 * pass());
      const int64_t affordable = affordable_faults();
      const int whole_bits = epsilon_bits_ - fraction_bits_;
      const bool coarse = whole_bits > typical_bits + kBitsAPhase;
      auto forest = tight_forest(graph_, fraction_bits_, coarse ? INT64_MAX : affordable);
      if (forest && forest->faults <= affordable) return std::move(forest->above);
      if (forest && bit_length(forest->worst_fault) < whole_bits) {
        // The dear arcs are settled, and the next costs that matter may be far smaller.
        for (Index node = 0; node < graph_.nodes(); ++node) {
          graph_.potential[node] = forest->height[node] * (1LL << fraction_bits_);
        }
        begin_descent(bit_length(forest->worst_fault), typical_bits);
      } else {
        coarsest_bits_ = epsilon_bits_ = std::max(epsilon_bits_ - kBitsAPhase, 0);
      }
    }
    return std::nullopt;
  }

 private:
  using Way = typename PricedGraph<Stored>::Way;
  static constexpr int kBitsAPhase = 4, kPathLength = 8, kPassesBetweenUpdates = 3;
  static constexpr Index kShortList = 48;  // up to this many ways, take the best and not the first
  static constexpr Index kUnranked = INT32_MAX;
  static constexpr int64_t kNoWay = int64_t{1} << 62, kFloor = -(int64_t{1} << 61);

  static int bit_length(int64_t value) { return 64 - __builtin_clzll(uint64_t(value | 1)); }
  int64_t epsilon() const { return int64_t{1} << epsilon_bits_; }
  int64_t pass() const { return graph_.ways.size() / 2 + graph_.nodes(); }
  int64_t length(const Way& way) const {
    return int64_t(uint64_t(int64_t(way.cost)) << fraction_bits_);
  }
  int64_t reduced(Index from, Index place) const {
    const Way& way = graph_.ways[place];
    return length(way) + graph_.potential[from] - graph_.potential[way.to];
  }

  // How many faults the simplex can mend in the time of another phase. Each costs it a walk over a
  // share of the nodes, and each step of that is dearer once the tree outgrows the cache.
  int64_t affordable_faults() const {
    if (epsilon_bits_ == 0) return INT64_MAX;
    const double nodes = graph_.nodes() + 1;
    return int64_t(12 * double(work_ + pass()) / (nodes * (1 + nodes / 250'000)));
  }

  // About the median size of the costs that are not zero.
  int64_t typical_cost() const {
    std::vector<int64_t> sample{0};
    for (size_t k = 0; k < std::min<size_t>(graph_.ways.size(), 256); ++k) {
      const int64_t cost = graph_.ways[k * 2654435761u % graph_.ways.size()].cost;
      if (cost != 0) sample.push_back(std::abs(cost));
    }
    std::nth_element(sample.begin(), sample.begin() + sample.size() / 2, sample.end());
    return sample[sample.size() / 2];
  }

  // Epsilon starts below the typical cost, in the hope that the dear arcs can be done without. The
  // phase raises it if excess turns out to have far to go.
  void begin_descent(int dearest_bits, int typical_bits) {
    coarsest_bits_ = std::max(dearest_bits + fraction_bits_ - kBitsAPhase, 0);
    epsilon_bits_ = std::clamp(typical_bits + fraction_bits_ - kBitsAPhase, 0, coarsest_bits_);
  }

  bool refine() {
    for (Index node = 0; node < graph_.nodes(); ++node) {
      interrupt_.poll(graph_.outwards(node).size() + 1);
      // A way that is filled gives its place to another.
      for (Index place = graph_.outwards(node).begin; place < graph_.outwards(node).end;) {
        if (reduced(node, place) >= -epsilon()) {
          ++place;
          continue;
        }
        const Index direction = graph_.direction_at(place);
        graph_.push(node, graph_.ways[place].to, direction, graph_.room(direction));
      }
    }
    for (Index node = 0; node < graph_.nodes(); ++node) {
      if (graph_.excess[node] > 0) active_.push(node);
    }
    for (work_ = update_due_ = 0; !active_.empty();) {
      if (work_ >= update_due_) {
        if (!update_globally()) return false;
        update_due_ = work_ + kPassesBetweenUpdates * pass();
      }
      const Index node = active_.pop();
      while (graph_.excess[node] > 0 && work_ < update_due_) {
        if (!augment_from(node)) return false;
      }
      if (graph_.excess[node] > 0) active_.push(node);
    }
    return true;
  }

  // Grows a short path of negative ways, backing up from dead ends, and pushes along it.
  bool augment_from(Index start) {
    Index path[kPathLength], at[kPathLength + 1] = {start};
    int depth = 0, cycle_start = 0;
    while (cycle_start == depth && depth < kPathLength && work_ < update_due_ &&
           (depth == 0 || graph_.excess[at[depth]] >= 0)) {
      const Index node = at[depth];
      int64_t least = find_current_way(node);
      if (least < 0) {
        path[depth] = current_[node];
        const Index next = at[depth + 1] = graph_.ways[path[depth]].to;
        graph_.prefetch(graph_.outwards(next));
        ++depth;
        cycle_start = int(std::find(at, at + depth, next) - at);
        continue;
      }
      // A dead end is lowered at most until its way back in is worth taking in reverse.
      if (depth > 0) {
        cycle_start = --depth;
        least = std::min(least, -reduced(at[depth], path[depth]));
      }
      if (least == kNoWay) return write_off(node);
      if ((graph_.potential[node] -= least + epsilon()) < kFloor) return false;
    }
    for (int k = 0; k < depth; ++k) path[k] = graph_.direction_at(path[k]);
    if (cycle_start < depth) {
      cancel_cycle(at + cycle_start, path + cycle_start, depth - cycle_start);
      return true;
    }
    for (int k = 0; k < depth; ++k) {
      const int64_t room = graph_.room(path[k]);
      const auto held = graph_.excess[at[k]];
      graph_.push(at[k], at[k + 1], path[k], held < room ? int64_t(held) : room);
      if (k > 0 && graph_.excess[at[k]] > 0) active_.push(at[k]);
    }
    if (graph_.excess[at[depth]] > 0) active_.push(at[depth]);
    return true;
  }

  // Returns the reduced cost of a way with room: a negative one, whose place becomes the node's
  // current one, or else the least.
  int64_t find_current_way(Index node) {
    const auto [begin, end] = graph_.outwards(node);
    const bool long_list = end - begin > kShortList;
    const Index resume = std::max(current_[node], begin);
    const Index stop = long_list ? end : std::min(resume + 1, end);
    for (Index place = resume; place < stop; ++place) {
      if (reduced(node, place) >= 0) continue;
      work_ += place - resume + 1;
      return reduced(node, current_[node] = place);
    }
    int64_t least = kNoWay;
    Index best = begin;
    for (Index place = begin; place < end; ++place) {
      const int64_t value = reduced(node, place);
      best = value < least ? place : best;
      least = std::min(least, value);
    }
    current_[node] = long_list && least >= 0 ? begin : best;
    work_ += end - begin + 1;
    interrupt_.poll(end - begin + 1);
    return least;
  }

  void cancel_cycle(const Index* at, const Index* directions, int count) {
    int64_t amount = INT64_MAX;
    for (int k = 0; k < count; ++k) amount = std::min(amount, graph_.room(directions[k]));
    for (int k = 0; k < count; ++k) graph_.shift(at[k], at[k + 1], directions[k], amount);
  }

  bool write_off(Index node) {
    if (graph_.excess[node] > spare_) return false;
    spare_ -= int64_t(std::exchange(graph_.excess[node], 0));
    return true;
  }

  // Lowers each potential by the node's distance to a deficit, in epsilons.
  bool update_globally() {
    const auto [radius, exhausted] = rank_nodes();
    if (radius > -kFloor >> epsilon_bits_) return false;
    for (Index node = 0; node < graph_.nodes(); ++node) {
      const bool stranded = exhausted && rank_[node] == kUnranked && graph_.excess[node] > 0;
      if (stranded && !write_off(node)) return false;
      graph_.potential[node] -= std::min(rank_[node], radius) * epsilon();
      if (graph_.potential[node] < kFloor) return false;
    }
    if (radius < horizon_) return true;
    if (epsilon_bits_ < coarsest_bits_) {
      epsilon_bits_ = std::min(epsilon_bits_ + kBitsAPhase, coarsest_bits_);
    } else if (horizon_ < (1 << 22)) {
      horizon_ *= 2;
    }
    return true;
  }

  // Searches back from the deficits with buckets, until it has met all excess. Returns how far it
  // went, and whether it ran out of nodes first.
  std::pair<Index, bool> rank_nodes() {
    int64_t waiting = 0;
    Index top = 0, rank = 0;
    buckets_.resize(horizon_);
    const auto place = [&](Index node, Index at) {
      top = std::max(top, rank_[node] = at);
      if (at < horizon_) buckets_[at].push_back(node);
    };
    for (Index node = 0; node < graph_.nodes(); ++node) {
      rank_[node] = kUnranked;
      if (graph_.excess[node] < 0) place(node, 0);
      waiting += graph_.excess[node] > 0;
    }
    for (; rank <= top && rank < horizon_; ++rank) {
      const std::vector<Index>& bucket = buckets_[rank];
      for (size_t i = 0; i < bucket.size() && waiting > 0; ++i) {
        if (i + 3 < bucket.size()) graph_.prefetch(graph_.inwards(bucket[i + 3]));
        const Index node = bucket[i];
        if (rank_[node] != rank) continue;
        waiting -= graph_.excess[node] > 0;
        const int64_t potential = graph_.potential[node], horizon = horizon_, bits = epsilon_bits_;
        const auto [begin, end] = graph_.inwards(node);
        for (Index at = begin; at < end; ++at) {
          const Way& way = graph_.ways[at];
          const int64_t steps = ((graph_.potential[way.to] - length(way) - potential) >> bits) + 1;
          const Index reached = Index(std::min(rank + std::max<int64_t>(steps, 0), horizon));
          if (reached < rank_[way.to]) place(way.to, reached);
        }
        interrupt_.poll(end - begin + 1);
      }
      if (waiting == 0) break;
    }
    for (Index used = std::min(top, horizon_ - 1); used >= 0; --used) buckets_[used].clear();
    return {rank, waiting > 0 && top < horizon_};
  }

  PricedGraph<Stored>& graph_;
  int64_t spare_;
  int fraction_bits_ = 0, epsilon_bits_ = 0;
  int coarsest_bits_ = 0;  // the most that this phase may raise `epsilon_bits_` to
  int64_t work_ = 0;       // ways scanned in this phase
  int64_t update_due_ = 0;
  Index horizon_ = 1024;  // the furthest that a global update looks; it grows with need
  Array<Index> current_, rank_;
  std::vector<std::vector<Index>> buckets_;
  NodeQueue active_;
  Interrupt interrupt_;
};

}  // namespace netflow
