// Augmenting paths from two kept forests (Boykov and Kolmogorov, 2004), for graphs like images.
//
// One forest grows from the nodes with an excess and one from those with a want. Where they touch
// is a path; sending flow along it fills some arcs, and the orphans below those look for new
// parents before growth goes on. That is very fast while paths are short, and has no good bound
// otherwise, so it works to a budget.
//
// Blocks of consecutive nodes are solved first, each in cache and on any thread. Their forests are
// kept, and the last pass starts only from the nodes at the seams.
#pragma once

#include <utility>

#include "residual.hpp"

namespace netflow {

template <class Room>
class SearchTrees {
  using Graph = Residual<Room>;
  using Sum = typename Graph::Sum;
  using Arc = typename Graph::Arc;

 public:
  explicit SearchTrees(Graph& graph)
      : graph_(graph),
        nodes_(graph.nodes()),
        state_(graph.nodes()),
        active_(graph.nodes()),
        orphans_(graph.nodes()) {}

  // Returns whether it finished within `effort` units of work for each arc and node. It runs once.
  bool run(int64_t effort) {
    std::vector<Region> blocks;
    for (Index first = 0; first < graph_.nodes(); first += kBlock) {
      blocks.emplace_back(*this, first, std::min(first + kBlock, graph_.nodes()));
    }
    Interrupt interrupt;
    Region whole(*this, 0, graph_.nodes());
    for (size_t done = 0; done < blocks.size();) {
      // The first batch is a small trial; the others are as long as Ctrl-C can wait.
      const size_t batch = std::min<size_t>(done ? 16 : 2, blocks.size() - done);
      parallel_for(batch, [&](int64_t at) { blocks[done + at].solve_block(effort); });
      for (const size_t end = done + batch; done < end; ++done) whole.take_over(blocks[done]);
      if (whole.work() > effort * size_of(0, blocks[done - 1].last())) return false;
      interrupt.poll(kBlock * 8);
    }
    const int64_t budget = effort * size_of(0, graph_.nodes());
    while (!whole.solve(whole.work() + kWorkBetweenPolls)) {
      if (whole.work() > budget || whole.clock_is_full()) return false;
      interrupt.poll(kWorkBetweenPolls);
    }
    return true;
  }

  // Once it has finished, marks the nodes that can reach a node that wants flow.
  Array<uint8_t> sink_side() const {
    Array<uint8_t> marked(state_.size());
    std::transform(state_.begin(), state_.end(), marked.begin(),
                   [](State state) { return state.side == kSink; });
    return marked;
  }

 private:
  enum Side : uint8_t { kFree, kSource, kSink };
  static constexpr Index kRoot = -2, kOrphan = -1;
  static constexpr Index kBlock = 1 << 15;
  static constexpr int64_t kWorkBetweenPolls = 1 << 16, kMostBlockWork = 1 << 21;

  struct State {
    Side side;
    bool queued;
  };
  struct Node {
    Index parent;  // or kRoot, or kOrphan
    Index arc;     // between it and the parent, in the direction of the flow
    Index depth;
    Index checked;  // when the depth was last known to be right
  };

  // A queue in borrowed memory, which holds each of a region's nodes at most once.
  class Ring {
   public:
    Ring(Index* slots, Index size) : slots_(slots), size_(size) {}
    bool empty() const { return count_ == 0; }
    Index front() const { return slots_[front_]; }
    void push(Index node) {
      const Index at = front_ + count_++;
      slots_[at < size_ ? at : at - size_] = node;
    }
    Index pop() {
      const Index node = front();
      if (--count_ == 0 || ++front_ == size_) front_ = 0;
      return node;
    }

   private:
    Index* slots_;
    Index size_, front_ = 0, count_ = 0;
  };

  // The algorithm, on the nodes from `first` up to `last` and the arcs among them.
  class alignas(64) Region {
   public:
    Region(SearchTrees& owner, Index first, Index last)
        : owner_(owner),
          graph_(owner.graph_),
          nodes_(owner.nodes_.data()),
          state_(owner.state_.data()),
          first_(first),
          last_(last),
          active_(owner.active_.data() + first, last - first),
          orphans_(owner.orphans_.data() + first, last - first) {}

    Index last() const { return last_; }
    int64_t work() const { return work_; }
    bool clock_is_full() const { return now_ > INT32_MAX - 2 * kWorkBetweenPolls; }

    // Leaves `queued` set on the nodes that the last pass must look at.
    void solve_block(int64_t effort) {
      for (Index node = first_; node < last_; ++node) graph_.serve_neighbours(node, first_, last_);
      for (Index node = first_; node < last_; ++node) {
        const Sum& excess = graph_.excess[node];
        const Side side = Side((excess > Sum(0)) * kSource + (excess < Sum(0)) * kSink);
        nodes_[node] = {side == kFree ? kOrphan : kRoot, kNone, 0, 0};
        state_[node] = {side, false};
        if (side != kFree) activate(node);
      }
      solve(std::min(effort * owner_.size_of(first_, last_), kMostBlockWork));
      if (last_ - first_ == graph_.nodes()) return;
      for (Index node = first_; node < last_; ++node) {
        bool at_seam = false;
        for (Index a = graph_.out[node].begin; a < graph_.out[node].end; ++a) {
          at_seam |= !holds(graph_.arcs[a].head);
        }
        state_[node].queued |= at_seam;
      }
    }

    void take_over(const Region& block) {
      for (Index node = block.first_; node < block.last_; ++node) {
        if (state_[node].queued) active_.push(node);
      }
      work_ += block.work_;
      now_ = std::max(now_, block.now_);
    }

    // Returns whether it finished before its work passed `budget`. It can be called again.
    bool solve(int64_t budget) {
      while (!active_.empty()) {
        if (work_ > budget) return false;
        const Index node = active_.front();
        const Side side = state_[node].side;
        const Index bridge = side == kSource ? grow<kSource>(node)
                             : side == kSink ? grow<kSink>(node)
                                             : kNone;
        if (bridge == kNone) {
          state_[active_.pop()].queued = false;
        } else {
          augment(graph_.arcs[bridge]);
        }
      }
      return true;
    }

   private:
    bool holds(Index node) const { return uint32_t(node - first_) < uint32_t(last_ - first_); }

    void activate(Index node) {
      if (!std::exchange(state_[node].queued, true)) active_.push(node);
    }

    // Takes in the free neighbours. Returns an arc from the source's forest to the sink's, if any.
    template <Side side>
    Index grow(Index node) {
      const auto range = graph_.out[node];
      const Node own = nodes_[node];
      work_ += range.size();
      for (Index a = range.begin; a < range.end; ++a) {
        const Arc& arc = graph_.arcs[a];
        if (!holds(arc.head)) continue;
        const Side there = state_[arc.head].side;
        if (!((side == kSource ? arc.open() : arc.open_back) & (there != side))) continue;
        const Index along = side == kSource ? a : arc.reverse;
        if (there != kFree) return along;
        state_[arc.head].side = side;
        nodes_[arc.head] = {node, along, own.depth + 1, own.checked};
        activate(arc.head);
      }
      return kNone;
    }

    void augment(Arc& bridge) {
      const Index from = graph_.arcs[bridge.reverse].head, to = bridge.head;
      Room amount = bridge.room;
      Sum& spare = graph_.excess[narrow_to_root(from, amount)];
      Sum& wanted = graph_.excess[narrow_to_root(to, amount)];
      amount = Room(std::min(Sum(amount), std::min(spare, -wanted)));
      graph_.push(bridge, amount);
      push_to_root(from, amount, (spare -= amount) == Sum(0));
      push_to_root(to, amount, (wanted += amount) == Sum(0));
      for (++now_; !orphans_.empty();) {
        const Index orphan = orphans_.pop();
        state_[orphan].side == kSource ? adopt<kSource>(orphan) : adopt<kSink>(orphan);
      }
    }

    Index narrow_to_root(Index node, Room& amount) {
      for (; nodes_[node].parent != kRoot; node = nodes_[node].parent, work_ += 2) {
        amount = std::min(amount, graph_.arcs[nodes_[node].arc].room);
      }
      return node;
    }

    void push_to_root(Index node, Room amount, bool root_is_spent) {
      for (Index parent; (parent = nodes_[node].parent) != kRoot; node = parent) {
        Arc& arc = graph_.arcs[nodes_[node].arc];
        graph_.push(arc, amount);
        if (!arc.open()) cut_off(node);
      }
      if (root_is_spent) cut_off(node);
    }

    void cut_off(Index node) {
      nodes_[node].parent = kOrphan;
      orphans_.push(node);
    }

    // Gives an orphan the parent nearest a root, or else frees it and orphans its children.
    template <Side side>
    void adopt(Index node) {
      const auto range = graph_.out[node];
      const auto is_kin = [&](const Arc& arc) {
        return holds(arc.head) && state_[arc.head].side == side;
      };
      const auto can_bear = [](const Arc& arc) {
        return side == kSource ? arc.open_back : arc.open();
      };
      work_ += range.size();
      Index best = kNone, least = INT32_MAX;
      for (Index a = range.begin; a < range.end && least > 0; ++a) {
        const Arc& arc = graph_.arcs[a];
        if (!(can_bear(arc) & is_kin(arc))) continue;
        const Index depth = rooted_depth(arc.head);
        if (depth < least) best = a, least = depth;
      }
      if (best != kNone) {
        const Arc& arc = graph_.arcs[best];
        nodes_[node] = {arc.head, side == kSource ? Index(arc.reverse) : best, least + 1, now_};
        return;
      }
      state_[node].side = kFree;
      for (Index a = range.begin; a < range.end; ++a) {
        const Arc& arc = graph_.arcs[a];
        if (!is_kin(arc)) continue;
        if (can_bear(arc)) activate(arc.head);
        if (nodes_[arc.head].parent == node) cut_off(arc.head);
      }
    }

    // A node's depth, or INT32_MAX if it hangs from an orphan. The path remembers the answer.
    Index rooted_depth(Index start) {
      Index top = start, steps = 0;
      for (; nodes_[top].checked != now_ && nodes_[top].parent >= 0; top = nodes_[top].parent) {
        ++steps;
      }
      work_ += steps;
      if (nodes_[top].parent == kOrphan) return INT32_MAX;
      const Index depth = nodes_[top].depth + steps;
      for (Index node = start, below = depth; node != top; node = nodes_[node].parent) {
        nodes_[node].depth = below--, nodes_[node].checked = now_;
      }
      return depth;
    }

    const SearchTrees& owner_;
    Graph& graph_;
    Node* const nodes_;
    State* const state_;
    const Index first_, last_;
    Ring active_, orphans_;
    Index now_ = 0;  // counts the augmentations
    int64_t work_ = 0;
  };

  int64_t size_of(Index first, Index last) const {
    if (first == last) return 0;
    return int64_t{last - first} + graph_.out[last - 1].end - graph_.out[first].begin;
  }

  Graph& graph_;
  Array<Node> nodes_;
  Array<State> state_;
  Array<Index> active_, orphans_;
};

}  // namespace netflow
