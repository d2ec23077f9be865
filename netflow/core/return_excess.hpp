// Turns what a kernel leaves into a true flow, by taking each excess back to where it came from.
//
// One backward sweep over the arcs settles the terminals' arcs, and all the rest too if the arcs
// are listed in the order of the flow. Otherwise a depth-first search against the flow cancels its
// cycles and orders the nodes, so that each passes its excess back just once.
#pragma once

#include "flow_graph.hpp"

namespace netflow {

template <class Sum, class T>
class ExcessReturn {
 public:
  // `excess` is what each node has left. Afterwards the flow balances but for the supplies.
  ExcessReturn(const FlowProblem<T>& problem, Array<T>& flow, Array<Sum>& excess)
      : problem_(problem), flow_(flow), excess_(excess) {}

  // Returns the flow into the sink.
  Sum run() {
    // A node may keep as much as its own supply.
    for (size_t node = 0; node < problem_.supply.size(); ++node) {
      excess_[node] = std::max(excess_[node], Sum(0)) - std::max(problem_.supply[node], T(0));
    }
    const Sum value = sweep();
    if (problem_.source != kNone) excess_[problem_.source] = Sum(0);
    if (count_holders(excess_) > 0) {
      list_inflows();
      for (Index node = 0; node < problem_.nodes; ++node) {
        if (excess_[node] > Sum(0) && mark_[node] == kUnseen) search_from(node);
      }
      for (size_t at = order_.size(); at-- > 0;) pass_back(order_[at]);
    }
    return value;
  }

 private:
  enum Mark : uint8_t { kUnseen, kOnPath, kDone };

  void take_back(Index a) {
    const T amount = T(std::min(excess_[problem_.head[a]], Sum(flow_[a])));
    flow_[a] -= amount;
    excess_[problem_.head[a]] -= amount;
    excess_[problem_.tail[a]] += amount;
  }

  Sum sweep() {
    const FlowProblem<T> problem = problem_;
    Sum value(0);
    // Excess goes back only within the source side, and so never meets a want.
    for (Index a = problem.arcs(); a-- > 0;) {
      interrupt_.poll();
      if (problem.head[a] == problem.sink) {
        Sum& want = excess_[problem.tail[a]];
        if (problem.tail[a] != problem.source) {
          const T amount = T(std::min(std::max(-want, Sum(0)), Sum(flow_[a])));
          flow_[a] -= amount;
          want += amount;
        }
        value += flow_[a];
      } else if ((flow_[a] > T(0)) & (excess_[problem.head[a]] > Sum(0))) {
        take_back(a);
      }
    }
    return value;
  }

  void list_inflows() {
    first_.assign(problem_.nodes, kNone);
    next_.resize(problem_.arcs());
    mark_.assign(problem_.nodes, kUnseen);
    for (Index a = 0; a < problem_.arcs(); ++a) {
      if (flow_[a] > T(0)) next_[a] = std::exchange(first_[problem_.head[a]], a);
      interrupt_.poll();
    }
    current_ = first_;
  }

  // Appends nodes to the order, each after all that send it flow.
  void search_from(Index start) {
    for (path_.assign(1, start); !path_.empty(); interrupt_.poll()) {
      const Index node = path_.back(), a = current_[node];
      mark_[node] = kOnPath;
      if (a == kNone) {
        mark_[node] = kDone;
        order_.push_back(node);
        path_.pop_back();
      } else if (const Index tail = problem_.tail[a]; flow_[a] == T(0) || mark_[tail] == kDone) {
        current_[node] = next_[a];
      } else if (mark_[tail] == kUnseen) {
        path_.push_back(tail);
      } else {
        cancel_cycle(tail);
      }
    }
  }

  // Cancels the cycle that the path closes at a node, and backs up to the first arc that empties.
  void cancel_cycle(Index node) {
    size_t begin = path_.size() - 1;
    while (path_[begin] != node) --begin;
    size_t emptied = begin;
    for (size_t at = begin; at < path_.size(); ++at) {
      if (flow_[current_[path_[at]]] < flow_[current_[path_[emptied]]]) emptied = at;
    }
    const T amount = flow_[current_[path_[emptied]]];
    for (size_t at = begin; at < path_.size(); ++at) {
      flow_[current_[path_[at]]] -= amount;
      if (at > emptied) mark_[path_[at]] = kUnseen;
    }
    interrupt_.poll(path_.size() - begin);
    path_.resize(emptied + 1);
  }

  void pass_back(Index node) {
    for (Index a = first_[node]; a != kNone && excess_[node] > Sum(0); a = next_[a]) {
      take_back(a);
      interrupt_.poll();
    }
  }

  const FlowProblem<T> problem_;
  Array<T>& flow_;
  Array<Sum>& excess_;
  Array<Index> first_, next_, current_;  // each node's list of arcs that bring it flow
  Array<Index> path_, order_;
  Array<Mark> mark_;
  Interrupt interrupt_;
};

}  // namespace netflow
