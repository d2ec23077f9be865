// Turns nearly right potentials into exact ones, and a nearly optimal flow into an optimal one.
//
// This is Bellman-Ford with Tarjan's subtree disassembly: when a node's potential falls, the nodes
// that took theirs from it leave the shortest-path tree. A negative cycle shows as an arc into
// one's own ancestor, and is cancelled on the spot.
#pragma once

#include "node_queue.hpp"
#include "priced_graph.hpp"

namespace netflow {

template <class Stored>
class PriceRepair {
 public:
  // Starts from the graph's potentials less their lowest `fraction_bits`.
  PriceRepair(PricedGraph<Stored>& graph, int fraction_bits)
      : graph_(graph),
        root_(graph.nodes()),
        potential_(root_),
        next_(root_ + 1, root_),
        previous_(root_ + 1, root_),
        depth_(root_ + 1, kNone),
        via_(root_),
        unchecked_(root_, true),
        queue_(root_) {
    depth_[root_] = 0;
    for (Index node = 0; node < root_; ++node) {
      potential_[node] = graph.potential[node] >> fraction_bits;
    }
  }

  // On success the graph has the exact potentials. Either way its flow is no dearer than before.
  bool run(int64_t budget) {
    Interrupt interrupt;
    while (queue_unchecked()) {
      while (!queue_.empty()) {
        const Index node = queue_.pop();
        if (depth_[node] == kNone) continue;
        const Index work = graph_.first[node + 1] - graph_.first[node] + 1;
        if ((budget -= work) < 0 || potential_[node] < kFloor) return false;
        interrupt.poll(work);
        scan(node);
      }
    }
    graph_.potential = std::move(potential_);
    return true;
  }

 private:
  static constexpr int64_t kFloor = -(int64_t{1} << 61);

  bool queue_unchecked() {
    for (Index node = 0; node < root_; ++node) {
      if (!unchecked_[node]) continue;
      if (depth_[node] == kNone) attach(node, root_);
      queue_.push(node);
    }
    return !queue_.empty();
  }

  void scan(Index node) {
    unchecked_[node] = false;
    for (Index a = graph_.first[node]; a < graph_.first[node + 1]; ++a) {
      const auto& arc = graph_.arcs[a];
      const int64_t offer = potential_[node] + arc.cost;
      if (!((arc.room > 0) & (offer < potential_[arc.to]))) continue;
      detach(arc.to);
      const bool cycle = depth_[node] == kNone;
      if (cycle) {
        cancel_cycle(node, a);
        unchecked_[node] = true;
      } else {
        potential_[arc.to] = offer;
        via_[arc.to] = a;
      }
      attach(arc.to, cycle ? root_ : node);
      unchecked_[arc.to] = true;
      queue_.push(arc.to);
      if (cycle) return;
    }
  }

  // Tree arcs have zero reduced cost, so the room that this opens against them breaks no potential.
  void cancel_cycle(Index from, Index closing) {
    const Index top = graph_.arcs[closing].to;
    int64_t amount = graph_.arcs[closing].room;
    for (Index node = from; node != top; node = graph_.tail(via_[node])) {
      amount = std::min<int64_t>(amount, graph_.arcs[via_[node]].room);
    }
    graph_.shift(closing, amount);
    for (Index node = from; node != top; node = graph_.tail(via_[node])) {
      graph_.shift(via_[node], amount);
    }
  }

  // The tree is a ring in preorder, so a subtree is the deeper nodes that follow its top.
  void attach(Index node, Index parent) {
    depth_[node] = depth_[parent] + 1;
    previous_[next_[node] = next_[parent]] = node;
    next_[previous_[node] = parent] = node;
  }

  void detach(Index top) {
    if (depth_[top] == kNone) return;
    Index after = next_[top];
    for (; depth_[after] > depth_[top]; after = next_[after]) depth_[after] = kNone;
    depth_[top] = kNone;
    next_[previous_[after] = previous_[top]] = after;
  }

  PricedGraph<Stored>& graph_;
  Index root_;
  Array<int64_t> potential_;
  Array<Index> next_, previous_, depth_, via_;
  Array<uint8_t> unchecked_;
  NodeQueue queue_;
};

}  // namespace netflow
