// Push-relabel, first in, first out, with global relabelling.
#pragma once

#include "residual.hpp"

namespace netflow {

template <class Room>
class PushRelabel {
  using Graph = Residual<Room>;
  using Sum = typename Graph::Sum;

 public:
  explicit PushRelabel(Graph& graph)
      : graph_(graph), dead_(graph.nodes()), label_(dead_), current_(dead_), queue_(dead_) {}

  void run() {
    for (relabel_all(); !active_.empty();) {
      wave_.swap(active_);
      active_.clear();
      for (Index node : wave_) discharge(node);
      if (work_ > dead_) relabel_all();
    }
  }

 private:
  void relabel_all() {
    Index size = 0;
    for (Index node = 0; node < dead_; ++node) {
      label_[node] = graph_.excess[node] < Sum(0) ? 0 : dead_;
      current_[node] = graph_.out[node].begin;
      if (label_[node] == 0) queue_[size++] = node;
    }
    active_.clear();
    for (Index next = 0; next < size; ++next) {
      const Index node = queue_[next];
      if (graph_.excess[node] > Sum(0)) active_.push_back(node);
      for (Index a = graph_.out[node].begin; a < graph_.out[node].end; ++a) {
        const auto& arc = graph_.arcs[a];
        if (!arc.open_back() || label_[arc.head] != dead_) continue;
        label_[arc.head] = label_[node] + 1;
        queue_[size++] = arc.head;
      }
      interrupt_.poll(8);
    }
    std::reverse(active_.begin(), active_.end());
    work_ = 0;
  }

  void discharge(Index node) {
    const auto range = graph_.out[node];
    Sum& excess = graph_.excess[node];
    while (label_[node] < dead_) {
      interrupt_.poll(1 + range.end - range.begin);
      for (Index& a = current_[node]; a < range.end; ++a) {
        auto& arc = graph_.arcs[a];
        if (!arc.open() || label_[arc.head] >= label_[node]) continue;
        const Room amount = excess < Sum(arc.room) ? Room(excess) : arc.room;
        graph_.push(arc, amount);
        Sum& ahead = graph_.excess[arc.head];
        if (ahead <= Sum(0) && ahead + amount > Sum(0)) active_.push_back(arc.head);
        ahead += amount;
        if ((excess -= amount) == Sum(0)) return;
      }
      Index lowest = dead_ - 1;
      for (Index a = range.begin; a < range.end; ++a) {
        if (graph_.arcs[a].open()) lowest = std::min(lowest, label_[graph_.arcs[a].head]);
      }
      label_[node] = lowest + 1;
      current_[node] = range.begin;
      ++work_;
    }
  }

  Graph& graph_;
  const Index dead_;
  Array<Index> label_, current_, queue_, active_, wave_;
  int64_t work_ = 0;
  Interrupt interrupt_;
};

}  // namespace netflow
