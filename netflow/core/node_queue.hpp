// A first-in, first-out queue that holds each node at most once.
#pragma once

#include "arrays.hpp"

namespace netflow {

class NodeQueue {
 public:
  explicit NodeQueue(Index nodes) : ring_(nodes + 1), queued_(nodes, false) {}

  bool empty() const { return front_ == back_; }

  void push(Index node) {
    if (queued_[node]) return;
    queued_[node] = true;
    ring_[back_] = node;
    if (++back_ == ring_.size()) back_ = 0;
  }

  Index pop() {
    const Index node = ring_[front_];
    if (++front_ == ring_.size()) front_ = 0;
    queued_[node] = false;
    return node;
  }

 private:
  Array<Index> ring_;
  Array<uint8_t> queued_;
  size_t front_ = 0, back_ = 0;
};

}  // namespace netflow
