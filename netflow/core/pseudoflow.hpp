// The highest-label pseudoflow algorithm (Hochbaum, 2008), for graphs whose paths are long.
//
// The nodes form trees, and only roots hold an excess or a want. The highest-labelled root with an
// excess looks, among the nodes of its tree that share its label, for an arc with room to a lower
// label. Its tree is hung from that arc and the excess runs to the new root; where an arc fills,
// the tree splits and the rest stays behind. Nodes with no such arc move up a label. The trees let
// one step carry flow a long way, with no search of the whole graph.
//
// Labels never fall from a root towards its leaves, and an arc with room descends by at most one,
// so a tree above an empty label is cut off for good.
#pragma once

#include <utility>

#include "residual.hpp"

namespace netflow {

template <class Room>
class Pseudoflow {
  using Graph = Residual<Room>;
  using Sum = typename Graph::Sum;

 public:
  explicit Pseudoflow(Graph& graph)
      : graph_(graph), dead_(graph.nodes() + 1), nodes_(graph.nodes()), label_(graph.nodes()) {
    levels_.resize(3);
    for (Index node = 0; node < graph.nodes(); ++node) {
      nodes_[node] = {kNone, kNone, kNone, kNone, graph.out[node].begin, kNone, Room(0)};
      label_[node] = graph.excess[node] >= Sum(0);
      ++levels_[label_[node]].count;
      if (graph.excess[node] > Sum(0)) enqueue(node);
    }
  }

  // Returns whether it finished. It runs once.
  bool run(int64_t budget = kNoBudget) {
    Interrupt interrupt;
    while (highest_ >= 0 && work_ <= budget) {
      const Index root = levels_[highest_].first;
      if (root == kNone) {
        --highest_;
        continue;
      }
      levels_[highest_].first = nodes_[root].next;
      const int64_t before = work_;
      if (highest_ > 0 && levels_[highest_ - 1].count == 0) {
        retire(root);
      } else {
        advance(root);
      }
      interrupt.poll(work_ - before);
    }
    for (const Node& node : nodes_) {
      if (node.parent != kNone) write_back(node);
    }
    return highest_ < 0;
  }

 private:
  struct Node {
    Index parent, child;
    Index next, previous;  // among siblings; for a root, `next` is the next in its level's queue
    Index current;         // no arc before this leads to a lower label
    Index arc;             // to the parent
    Room room;             // of that arc, whose copy in the graph is stale until `write_back`
  };
  struct Level {
    Index count = 0;
    Index first = kNone, last = kNone;  // the roots with an excess
  };

  void enqueue(Index root) {
    Level& level = levels_[label_[root]];
    nodes_[root].next = kNone;
    (level.first == kNone ? level.first : nodes_[level.last].next) = root;
    level.last = root;
    highest_ = std::max(highest_, label_[root]);
  }

  // Walks the top of the tree depth first, until a node can merge or the root is relabelled.
  void advance(Index root) {
    const Index label = label_[root];
    if (size_t(label) + 2 > levels_.size()) levels_.resize(2 * levels_.size());
    for (Index node = root;;) {
      const Index arc = find_descent(node, label);
      if (arc != kNone) return merge(root, node, arc);
      Index child = nodes_[node].child;
      while (true) {
        while (child != kNone && label_[child] != label) child = nodes_[child].next, ++work_;
        if (child != kNone) break;
        ++label_[node];
        --levels_[label].count, ++levels_[label + 1].count;
        nodes_[node].current = graph_.out[node].begin;
        if (node == root) return enqueue(root);
        child = nodes_[node].next;
        node = nodes_[node].parent;
      }
      node = child;
    }
  }

  Index find_descent(Index node, Index label) {
    const Index begin = nodes_[node].current, end = graph_.out[node].end;
    Index a = begin;
    while (a < end && !(graph_.arcs[a].open() & (label_[graph_.arcs[a].head] < label))) ++a;
    nodes_[node].current = a;
    work_ += 4 + a - begin;
    return a < end ? a : kNone;
  }

  // Hangs the tree from an arc of one of its nodes, and sends the old root's excess up.
  void merge(Index root, Index node, Index arc) {
    graph_.prefetch_arcs(graph_.arcs[arc].head);
    while (node != root) {
      const Index parent = nodes_[node].parent, back = graph_.arcs[nodes_[node].arc].reverse;
      detach(node);
      attach(node, arc);
      node = parent, arc = back;
    }
    attach(root, arc);
    send_up(root);
  }

  void send_up(Index node) {
    Sum amount = graph_.excess[node];
    graph_.excess[node] = Sum(0);
    int64_t steps = 0;
    for (Index parent; amount > Sum(0) && (parent = nodes_[node].parent) != kNone; node = parent) {
      Room& room = nodes_[node].room;
      ++steps;
      if (amount <= Sum(room)) {
        room -= Room(amount);
        continue;
      }
      graph_.excess[node] = amount - room;
      amount = room;
      room = Room(0);
      detach(node);
      enqueue(node);
    }
    work_ += steps / 4;  // these are far cheaper than the reading of an arc list
    Sum& excess = graph_.excess[node];
    if (excess <= Sum(0) && excess + amount > Sum(0)) enqueue(node);
    excess += amount;
  }

  void attach(Index child, Index arc) {
    Node& node = nodes_[child];
    node.parent = graph_.arcs[arc].head, node.arc = arc, node.room = graph_.arcs[arc].room;
    node.previous = kNone;
    node.next = std::exchange(nodes_[node.parent].child, child);
    if (node.next != kNone) nodes_[node.next].previous = child;
  }

  void detach(Index child) {
    Node& node = nodes_[child];
    write_back(node);
    (node.previous == kNone ? nodes_[node.parent].child : nodes_[node.previous].next) = node.next;
    if (node.next != kNone) nodes_[node.next].previous = node.previous;
    node.parent = kNone;
  }

  void write_back(const Node& node) {
    auto& arc = graph_.arcs[node.arc];
    if (node.room < arc.room) graph_.push(arc, arc.room - node.room);
  }

  void retire(Index root) {
    for (stack_.assign(1, root); !stack_.empty(); ++work_) {
      const Index node = stack_.back();
      stack_.pop_back();
      --levels_[label_[node]].count;
      label_[node] = dead_;
      for (Index child = nodes_[node].child; child != kNone; child = nodes_[child].next) {
        stack_.push_back(child);
      }
    }
  }

  Graph& graph_;
  const Index dead_;
  Array<Node> nodes_;
  Array<Index> label_, stack_;
  std::vector<Level> levels_;
  Index highest_ = -1;
  int64_t work_ = 0;
};

}  // namespace netflow
