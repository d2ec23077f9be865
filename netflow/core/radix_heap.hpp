// A priority queue of nodes for Dijkstra's method, whose keys never fall below the last one taken.
//
// An entry sits in the bucket of the highest bit in which its key differs from that last key. When
// the bucket of equal keys runs out, the next is dealt out again, so an entry moves a few times
// and is never compared with the others. Equal keys come out in the order they went in.
#pragma once

#include <algorithm>

#include "arrays.hpp"

namespace netflow {

class RadixHeap {
 public:
  // The key of the node that was taken last.
  int64_t key() const { return last_; }
  bool empty() const { return taken_ == equal_.size() && occupied_ == 0; }

  void clear() {
    for (; occupied_ != 0; occupied_ &= occupied_ - 1) buckets_[__builtin_ctzll(occupied_)].clear();
    equal_.clear();
    taken_ = 0;
    last_ = 0;
  }

  void push(int64_t key, Index node) {
    if (key == last_) return equal_.push_back(node);
    const int bit = 63 - __builtin_clzll(uint64_t(key ^ last_));
    buckets_[bit].emplace_back(key, node);
    occupied_ |= uint64_t{1} << bit;
  }

  Index pop() {
    if (taken_ == equal_.size()) refill();
    return equal_[taken_++];
  }

  // The node that `pop` will give after so many more, if that is known yet; for prefetching.
  Index ahead(size_t count) const {
    return taken_ + count < equal_.size() ? equal_[taken_ + count] : kNone;
  }

 private:
  // Built in place: a copy would wait for all earlier stores, and those often miss the cache.
  struct Entry {
    Entry(int64_t key, Index node) : key(key), node(node) {}

    int64_t key;
    Index node;
  };

  void refill() {
    equal_.clear();
    taken_ = 0;
    std::vector<Entry>& bucket = buckets_[__builtin_ctzll(occupied_)];
    occupied_ &= occupied_ - 1;
    last_ = bucket.front().key;
    for (const Entry& entry : bucket) last_ = std::min(last_, entry.key);
    for (const Entry& entry : bucket) push(entry.key, entry.node);
    bucket.clear();
  }

  std::vector<Index> equal_;
  std::vector<Entry> buckets_[64];
  uint64_t occupied_ = 0;
  size_t taken_ = 0;
  int64_t last_ = 0;
};

}  // namespace netflow
