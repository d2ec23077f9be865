// Minimum-cost flow by cost scaling (Goldberg and Tarjan, "Finding minimum-cost circulations by
// successive approximation", 1990).
//
// A flow is epsilon-optimal if no arc with room has a reduced cost below -epsilon. Each phase
// divides epsilon, fills the arcs that now break the rule, and moves the resulting excess along
// short paths of negative reduced cost, lowering potentials where it is stuck. A global update now
// and then points every node at its nearest deficit. Once the flow is nearly optimal, PriceRepair
// finishes it exactly.
//
// Potentials are in fractions of a cost step. The method gives up, rather than overflow or explain,
// when a potential falls too far or excess has nowhere to go.
#pragma once

#include "node_queue.hpp"
#include "price_repair.hpp"

namespace netflow {

template <class Stored>
class CostScaling {
 public:
  // Up to `spare` excess that cannot be placed is written off.
  CostScaling(PricedGraph<Stored>& graph, int64_t spare)
      : graph_(graph),
        spare_(spare),
        current_(graph.first.begin(), graph.first.end() - 1),
        rank_(graph.nodes()),
        active_(graph.nodes()) {}

  bool run() {
    int64_t dearest = 1;
    for (const Arc& arc : graph_.arcs) dearest = std::max<int64_t>(dearest, arc.cost);
    const int node_bits = bit_length(graph_.nodes()), cost_bits = bit_length(dearest);
    fraction_bits_ = std::clamp(59 - node_bits - cost_bits, 0, node_bits);
    // Even phases lead to an eighth of a step, where few negative cycles are left to repair.
    const int span = cost_bits + 3, planned = (span + kBitsAPhase - 1) / kBitsAPhase;
    for (int phase = 1, bits = 1; bits > 0; ++phase) {
      epsilon_bits_ = bits = std::max(cost_bits + fraction_bits_ - phase * span / planned, 0);
      if (!refine()) return false;
      // Real costs have many more bits than it takes to tell their cycles apart.
      if (phase < std::min(planned, 5) && bits > 0) continue;
      const int64_t budget = bits == 0 ? INT64_MAX : work_ / 2 + 4 * graph_.arcs.size();
      if (PriceRepair<Stored>(graph_, fraction_bits_).run(budget)) return true;
    }
    return false;
  }

 private:
  using Arc = typename PricedGraph<Stored>::Arc;
  static constexpr int kBitsAPhase = 5, kPathLength = 8, kPassesBetweenUpdates = 3;
  static constexpr Index kShortList = 48;  // up to this many arcs, take the best and not the first
  static constexpr Index kUnranked = INT32_MAX;
  static constexpr int64_t kNoArc = int64_t{1} << 62, kFloor = -(int64_t{1} << 61);

  static int bit_length(int64_t value) { return 64 - __builtin_clzll(uint64_t(value | 1)); }
  int64_t epsilon() const { return int64_t{1} << epsilon_bits_; }
  int64_t length(const Arc& arc) const {
    return int64_t(uint64_t(int64_t(arc.cost)) << fraction_bits_);
  }
  int64_t reduced(Index from, const Arc& arc) const {
    return length(arc) + graph_.potential[from] - graph_.potential[arc.to];
  }

  bool refine() {
    for (Index node = 0; node < graph_.nodes(); ++node) {
      for (Index a = graph_.first[node]; a < graph_.first[node + 1]; ++a) {
        const Arc& arc = graph_.arcs[a];
        if ((arc.room > 0) & (reduced(node, arc) < -epsilon())) graph_.push(node, a, arc.room);
      }
      interrupt_.poll(graph_.first[node + 1] - graph_.first[node]);
    }
    for (Index node = 0; node < graph_.nodes(); ++node) {
      if (graph_.excess[node] > 0) active_.push(node);
    }
    for (work_ = update_due_ = 0; !active_.empty();) {
      if (work_ >= update_due_) {
        if (!update_globally()) return false;
        update_due_ = work_ + kPassesBetweenUpdates * graph_.arcs.size() + graph_.nodes();
      }
      const Index node = active_.pop();
      while (graph_.excess[node] > 0 && work_ < update_due_) {
        if (!augment_from(node)) return false;
      }
      if (graph_.excess[node] > 0) active_.push(node);
    }
    return true;
  }

  // Grows a short path of negative arcs, backing up from dead ends, and pushes along it.
  bool augment_from(Index start) {
    Index path[kPathLength], at[kPathLength + 1] = {start};
    int depth = 0;
    while (depth < kPathLength && work_ < update_due_ &&
           (depth == 0 || graph_.excess[at[depth]] >= 0)) {
      const Index node = at[depth];
      int64_t least = find_current_arc(node);
      if (least < 0) {
        path[depth] = current_[node];
        const Index next = at[depth + 1] = graph_.arcs[path[depth]].to;
        graph_.prefetch_arcs(next);
        const int seen = int(std::find(at, at + ++depth, next) - at);
        if (seen < depth) cancel_cycle(path + seen, path + depth), depth = seen;
        continue;
      }
      // A dead end is lowered at most until its way back in is worth taking in reverse.
      if (depth > 0)
        --depth, least = std::min(least, -reduced(at[depth], graph_.arcs[path[depth]]));
      if (least == kNoArc) return write_off(node);
      if ((graph_.potential[node] -= least + epsilon()) < kFloor) return false;
    }
    for (int k = 0; k < depth; ++k) {
      graph_.push(at[k], path[k], graph_.movable(at[k], path[k]));
      if (k > 0 && graph_.excess[at[k]] > 0) active_.push(at[k]);
    }
    if (graph_.excess[at[depth]] > 0) active_.push(at[depth]);
    return true;
  }

  // Returns the reduced cost of an arc with room: a negative one, which becomes the node's current
  // arc, or else the least.
  int64_t find_current_arc(Index node) {
    const Arc* const arcs = graph_.arcs.data();
    const Index begin = graph_.first[node], end = graph_.first[node + 1];
    const Index stop = end - begin > kShortList ? end : std::min(current_[node] + 1, end);
    for (Index a = current_[node]; a < stop; ++a) {
      if (arcs[a].room == 0 || reduced(node, arcs[a]) >= 0) continue;
      work_ += a - current_[node] + 1;
      current_[node] = a;
      return reduced(node, arcs[a]);
    }
    int64_t least = kNoArc;
    Index best = begin;
    for (Index a = begin; a < end; ++a) {
      const int64_t full = -int64_t(arcs[a].room == 0);
      const int64_t value = (reduced(node, arcs[a]) & ~full) | (kNoArc & full);
      best = value < least ? a : best;
      least = std::min(least, value);
    }
    current_[node] = end - begin > kShortList && least >= 0 ? begin : best;
    work_ += end - begin + 1;
    interrupt_.poll(end - begin + 1);
    return least;
  }

  void cancel_cycle(const Index* begin, const Index* end) {
    int64_t amount = INT64_MAX;
    for (const Index* a = begin; a != end; ++a)
      amount = std::min<int64_t>(amount, graph_.arcs[*a].room);
    for (const Index* a = begin; a != end; ++a) graph_.shift(*a, amount);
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
    if (radius == horizon_ && horizon_ < (1 << 22)) horizon_ *= 2;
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
        if (i + 3 < bucket.size()) graph_.prefetch_arcs(bucket[i + 3]);
        const Index node = bucket[i], end = graph_.first[node + 1];
        if (rank_[node] != rank) continue;
        waiting -= graph_.excess[node] > 0;
        const int64_t potential = graph_.potential[node], horizon = horizon_, bits = epsilon_bits_;
        for (Index a = graph_.first[node]; a < end; ++a) {
          const Arc& arc = graph_.arcs[a];
          const int64_t steps = ((graph_.potential[arc.to] - length(arc) - potential) >> bits) + 1;
          const Index reached = Index(std::min(rank + std::max<int64_t>(steps, 0), horizon));
          if ((reached < rank_[arc.to]) & (arc.back > 0)) place(arc.to, reached);
        }
        interrupt_.poll(end - graph_.first[node]);
      }
      if (waiting == 0) break;
    }
    for (Index used = std::min(top, horizon_ - 1); used >= 0; --used) buckets_[used].clear();
    return {rank, waiting > 0 && top < horizon_};
  }

  PricedGraph<Stored>& graph_;
  int64_t spare_;
  int fraction_bits_ = 0, epsilon_bits_ = 0;
  int64_t work_ = 0;  // arcs scanned in this phase
  int64_t update_due_ = 0;
  Index horizon_ = 1024;  // the furthest that a global update looks; it grows with need
  Array<Index> current_, rank_;
  std::vector<std::vector<Index>> buckets_;
  NodeQueue active_;
  Interrupt interrupt_;
};

}  // namespace netflow
