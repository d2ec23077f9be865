// Push-relabel in waves (Goldberg and Tarjan, 1988), for graphs whose paths are short.
//
// A node's label is a lower bound on its distance to a node that wants flow. Each wave takes the
// nodes with excess in turn: a node pushes to neighbours with lower labels, and raises its own when
// none has room. Now and then a backward search makes all labels exact, and retires the excess that
// can no longer get through. Waves and searches both know their next nodes well ahead, so they can
// overlap the waits for memory that dominate on a graph without locality.
#pragma once

#include "residual.hpp"

namespace netflow {

template <class Room>
class PushRelabel {
  using Graph = Residual<Room>;
  using Sum = typename Graph::Sum;
  using Range = typename Graph::Range;

 public:
  explicit PushRelabel(Graph& graph)
      : graph_(graph), dead_(graph.nodes()), label_(dead_), current_(dead_), queue_(dead_ + 1) {}

  // Returns whether it finished. It declines if most of the excess is further than `most_depth`.
  bool run(int64_t budget = kNoBudget, Index most_depth = INT32_MAX) {
    std::fill(label_.begin(), label_.end(), 0);
    work_ = 0;
    if (!relabel_all(most_depth)) return false;
    while (!active_.empty()) {
      if (work_ > budget) return false;
      run_wave();
      if (work_ > next_search_) relabel_all(INT32_MAX);
    }
    return true;
  }

  // Marks the nodes that can reach a node that wants flow. `after_run` says that the graph has not
  // changed since `run`, whose last search may then serve.
  Array<uint8_t> sink_side(bool after_run) {
    if (!after_run) std::fill(label_.begin(), label_.end(), 0);
    if (!(after_run && exact_)) search_back([](Index) { return true; });
    Array<uint8_t> marked(dead_);
    std::transform(label_.begin(), label_.end(), marked.begin(),
                   [dead = dead_](Index label) { return label < dead; });
    return marked;
  }

 private:
  static constexpr Index kLongList = 32;  // only longer lists remember where their scan stopped
  static constexpr int kWorkPerNode = 4;

  // Labels the nodes that want flow 0, queues them and returns how many. The other live nodes are
  // marked as unseen by adding more than `dead_` to their labels.
  Index label_wants() {
    constexpr Index kStretch = 32;
    return vectorised([excess = graph_.excess.data(), label = label_.data(), queue = queue_.data(),
                       dead = dead_] {
      Index size = 0;
      for (Index first = 0; first < dead; first += kStretch) {
        const Index last = std::min(first + kStretch, dead);
        Index least = dead;
        for (Index node = first; node < last; ++node) {
          const Index other = label[node] < dead ? label[node] + dead + 1 : dead;
          label[node] = excess[node] < Sum(0) ? 0 : other;
          least = std::min(least, label[node]);
        }
        for (Index node = first; least == 0 && node < last; ++node) {
          queue[size] = node;
          size += label[node] == 0;
        }
      }
      return size;
    });
  }

  // Labels nodes with their distances, for as long as `visit` accepts them.
  template <class Visit>
  void search_back(const Visit& visit) {
    Index* const label = label_.data();
    Index* const queue = queue_.data();
    const Index dead = dead_;
    Index size = label_wants();
    work_ += dead_ / 4;
    for (Index next = 0; next < size && visit(queue[next]); ++next) {
      if (next + 16 < size) prefetch_node(queue[next + 16]);
      if (next + 8 < size) graph_.prefetch_arcs(queue[next + 8]);
      const Range range = graph_.out[queue[next]];
      const Index further = label[queue[next]] + 1;
      for (Index a = range.begin; a < range.end; ++a) {
        const auto& arc = graph_.arcs[a];
        const Index head = arc.head, before = label[head];
        const bool fresh = arc.open_back & (before > dead);  // too erratic for a branch
        label[head] = before + (-Index(fresh) & (further - before));
        queue[size] = head;
        size += fresh;
      }
      charge(range);
    }
  }

  // Makes the labels exact as far out as the furthest excess, and lists it, furthest first.
  bool relabel_all(Index most_depth) {
    const size_t holders = count_live_holders();
    active_.clear();
    const int64_t before = work_;
    Index depth = 0;
    exact_ = true;
    search_back([&](Index node) {
      depth = label_[node];
      if (graph_.excess[node] > Sum(0)) active_.push_back(node);
      if (graph_.out[node].size() > kLongList) current_[node] = graph_.out[node].begin;
      const bool too_deep = depth > most_depth && 2 * active_.size() < holders;
      return exact_ = active_.size() < holders && !too_deep;
    });
    if (!exact_ && active_.size() < holders) return false;
    if (!exact_) label_the_rest(depth + 1);
    std::reverse(active_.begin(), active_.end());
    next_search_ = work_ + (work_ - before) / 2;
    return true;
  }

  Index count_live_holders() const {
    return vectorised([&] {
      Index count = 0;
      for (Index node = 0; node < dead_; ++node) {
        count += (graph_.excess[node] > Sum(0)) & (label_[node] < dead_);
      }
      return count;
    });
  }

  // After a search that stopped early, the unseen nodes get a lower bound. No label may fall:
  // a push towards retired excess would open a way out for it.
  void label_the_rest(Index bound) {
    for (Index node = 0; node < dead_; ++node) {
      const Index label = label_[node];
      label_[node] = label > dead_ ? std::max(label - dead_ - 1, bound) : label;
      if (graph_.out[node].size() > kLongList) current_[node] = graph_.out[node].begin;
    }
  }

  void run_wave() {
    exact_ = false;
    wave_.swap(active_);
    active_.clear();
    for (size_t at = 0, size = wave_.size(); at < size; ++at) {
      if (at + 12 < size) prefetch_node(wave_[at + 12]);
      if (at + 6 < size) graph_.prefetch_arcs(wave_[at + 6]);
      if (at + 3 < size && graph_.is_large()) prefetch_push(wave_[at + 3]);
      discharge(wave_[at]);
    }
  }

  void discharge(Index node) {
    const Range range = graph_.out[node];
    const bool remembers = range.size() > kLongList;
    Sum& excess = graph_.excess[node];
    for (Index a = remembers ? current_[node] : range.end;;) {
      for (const Index label = label_[node]; a < range.end; ++a) {
        auto& arc = graph_.arcs[a];
        if (!(arc.open() & (label_[arc.head] < label))) continue;
        const Room amount = Room(std::min(excess, Sum(arc.room)));
        graph_.push(arc, amount);
        Sum& ahead = graph_.excess[arc.head];
        if ((ahead <= Sum(0)) & (ahead + amount > Sum(0))) active_.push_back(arc.head);
        ahead += amount;
        if ((excess -= amount) > Sum(0)) continue;
        if (remembers) current_[node] = a;
        return;
      }
      const uint64_t lowest = lowest_neighbour(range);
      charge(range);
      label_[node] = Index(lowest >> 32) + 1;
      if (label_[node] == dead_) return;
      a = Index(lowest);
    }
  }

  // The least label over the arcs with room, in the high half, and the first such arc in the low.
  uint64_t lowest_neighbour(Range range) const {
    uint64_t lowest = uint64_t(dead_ - 1) << 32;
    for (Index a = range.begin; a < range.end; ++a) {
      const auto& arc = graph_.arcs[a];
      lowest = std::min(lowest, uint64_t(label_[arc.head]) << 32 | a | -uint64_t(!arc.open()));
    }
    return lowest;
  }

  NETFLOW_PREFETCHER void prefetch_node(Index node) const {
    __builtin_prefetch(&graph_.out[node]);
    __builtin_prefetch(&graph_.excess[node]);
  }

  NETFLOW_PREFETCHER void prefetch_push(Index node) const {
    if (graph_.out[node].size() > kLongList) return;
    const auto& arc = graph_.arcs[Index(lowest_neighbour(graph_.out[node]))];
    __builtin_prefetch(&graph_.arcs[arc.reverse]);
    __builtin_prefetch(&graph_.excess[arc.head]);
  }

  void charge(Range range) {
    work_ += kWorkPerNode + range.size();
    interrupt_.poll(kWorkPerNode + range.size());
  }

  Graph& graph_;
  const Index dead_;  // nodes with this label or more cannot reach a want
  Array<Index> label_, current_, queue_, active_, wave_;
  bool exact_ = false;  // whether the labels are those of a whole search
  int64_t work_ = 0, next_search_ = 0;
  Interrupt interrupt_;
};

}  // namespace netflow
