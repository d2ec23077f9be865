// The spanning tree of a simplex basis, with the flow on its arcs and the potentials of its nodes.
//
// Nodes are threaded in preorder on a ring, so a subtree is the stretch from its top to its `last`.
// A tree arc is stored at its lower node, as the room left for flow in each direction. The tree
// knows nothing of costs or bounds, so it serves any kind of arc: for a convex one, the rooms are
// those of its present piece.
//
// The tree is kept strongly feasible: every node has room towards the root. With the leaving rule
// of `trace_cycle`, that rules out cycling (Cunningham, "A network simplex method", 1976).
#pragma once

#include <type_traits>
#include <utility>

#include "arrays.hpp"
#include "wide.hpp"

namespace netflow {

// Potentials drift together, and only their differences matter, so they are allowed to wrap.
inline int64_t wrapping_add(int64_t a, int64_t b) { return int64_t(uint64_t(a) + uint64_t(b)); }
inline int64_t wrapping_sub(int64_t a, int64_t b) { return int64_t(uint64_t(a) - uint64_t(b)); }
inline Wide wrapping_add(const Wide& a, const Wide& b) { return a + b; }
inline Wide wrapping_sub(const Wide& a, const Wide& b) { return a - b; }

template <class Flow, class Cost>
class BasisTree {
 public:
  struct Link {
    Index parent;
    Index size;  // of the subtree
    Flow up;     // room from this node to its parent
    Flow down;   // room from the parent to this node
  };

  // The cycle that an arc closes with the tree.
  struct Cycle {
    Index from, to;  // the entering arc, in the direction of the push
    Flow amount;     // how much the cycle can carry
    Index blocked;   // the node below the tree arc that limits it; kNone if the entering arc does
    bool blocked_above_from;
  };

  Array<Link> link;
  Array<Index> arc;  // the caller's name for the arc to the parent
  Array<Cost> potential;

  explicit BasisTree(Index nodes)
      : link(nodes + 1),
        arc(nodes + 1, kNone),
        potential(nodes + 1, Cost(0)),
        next_(nodes + 1),
        previous_(nodes + 1),
        last_(nodes + 1),
        from_side_(nodes + 1),
        to_side_(nodes + 1) {
    link[root()] = {kNone, nodes + 1, 0, 0};
  }

  Index root() const { return Index(link.size()) - 1; }
  Index next(Index node) const { return next_[node]; }
  Index previous(Index node) const { return previous_[node]; }

  // Derives the thread and the sizes after the caller has set the parents.
  void rethread() {
    Array<Index>&first_child = from_side_, &sibling = to_side_;
    std::fill(first_child.begin(), first_child.end(), kNone);
    for (Index node = root() - 1; node >= 0; --node) {
      sibling[node] = std::exchange(first_child[link[node].parent], node);
    }
    for (Index node = root();;) {
      link[node].size = 1;
      const Index latest = node;
      if (first_child[node] != kNone) {
        node = first_child[node];
      } else {
        for (;; node = link[node].parent) {
          last_[node] = latest;
          if (node == root()) return join(latest, root());
          link[link[node].parent].size += link[node].size;
          if (sibling[node] != kNone) break;
        }
        node = sibling[node];
      }
      join(latest, node);
    }
  }

  // Of the arcs with least room, the last one met on the way round from the apex is the blocker.
  Cycle trace_cycle(Index from, Index to, Flow entering_room) {
    const Link* const links = link.data();
    Index *from_end = from_side_.data(), *to_end = to_side_.data();
    Flow from_room = entering_room, to_room = largest<Flow>();
    Index from_blocked = kNone, to_blocked = kNone;
    for (Index u = from, v = to; u != v;) {
      if (links[u].size < links[v].size) {
        const bool tighter = links[u].down < from_room;
        from_room = tighter ? links[u].down : from_room;
        from_blocked = tighter ? u : from_blocked;
        *from_end++ = u;
        u = links[u].parent;
      } else {
        const bool tighter = links[v].up <= to_room;
        to_room = tighter ? links[v].up : to_room;
        to_blocked = tighter ? v : to_blocked;
        *to_end++ = v;
        v = links[v].parent;
      }
    }
    from_path_ = {from_side_.data(), size_t(from_end - from_side_.data())};
    to_path_ = {to_side_.data(), size_t(to_end - to_side_.data())};
    if (to_blocked != kNone && to_room <= from_room) return {from, to, to_room, to_blocked, false};
    return {from, to, from_room, from_blocked, true};
  }

  // The nodes below the traced cycle's tree arcs, from each end of the entering arc upwards.
  Span<Index> from_path() const { return from_path_; }
  Span<Index> to_path() const { return to_path_; }

  // Sends flow round the cycle that was traced last.
  void push(Flow amount) {
    if (amount == 0) return;
    for (Index node : from_path_) link[node].down -= amount, link[node].up += amount;
    for (Index node : to_path_) link[node].up -= amount, link[node].down += amount;
  }

  // Puts the entering arc in place of the traced cycle's blocker. `ahead` and `behind` are its
  // rooms along and against the push. Returns the number of potentials that changed.
  Index exchange(const Cycle& cycle, Index entering, Flow ahead, Flow behind, Cost reduced_cost) {
    const Index top = rehang(cycle, entering, ahead, behind);
    return shift_subtree(top, cycle.blocked_above_from ? -reduced_cost : reduced_cost);
  }

  // As `exchange`, but leaves the potentials alone. Returns the top of the subtree that moved.
  Index rehang(const Cycle& cycle, Index entering, Flow ahead, Flow behind) {
    const bool from_moves = cycle.blocked_above_from;
    const Index top = from_moves ? cycle.from : cycle.to;
    const Index parent = from_moves ? cycle.to : cycle.from;
    const Index moved = link[cycle.blocked].size;
    const Span<Index> old_path = from_moves ? from_path_ : to_path_;

    unthread(cycle.blocked);
    for (size_t i = old_path.size(); old_path[--i] != cycle.blocked;) {
      link[old_path[i]].size -= moved;
    }
    const Link hook{parent, moved, from_moves ? ahead : behind, from_moves ? behind : ahead};
    turn_over(top, cycle.blocked, hook, entering);
    thread_under(parent, top);
    for (Index node : from_moves ? to_path_ : from_path_) link[node].size += moved;
    return top;
  }

  // Visits the subtree if it has at most half the nodes, or else all the others, and returns how
  // many. It walks from both ends, to overlap the memory waits.
  template <class Visit>
  Index visit_smaller_side(Index top, Visit visit) const {
    Index front = top, back = last_[top], count = link[top].size;
    if (count > root() / 2) {
      front = next_[back], back = previous_[top];
      count = root() + 1 - count;
    }
    for (Index pairs = count / 2; pairs > 0; --pairs) {
      visit(front), visit(back);
      front = next_[front], back = previous_[back];
    }
    if (count % 2) visit(front);
    return count;
  }

 private:
  void join(Index before, Index after) {
    next_[before] = after;
    previous_[after] = before;
  }

  void replace_last(Index node, Index old_last, Index new_last) {
    for (; node != kNone && last_[node] == old_last; node = link[node].parent) {
      last_[node] = new_last;
    }
  }

  void unthread(Index top) {
    join(previous_[top], next_[last_[top]]);
    replace_last(link[top].parent, last_[top], previous_[top]);
  }

  void thread_under(Index parent, Index top) {
    join(last_[top], next_[parent]);
    join(parent, top);
    replace_last(parent, parent, last_[top]);
  }

  // Makes `top` the top of the detached subtree under `old_top`, by reversing the stem between
  // them. Each stem node follows its former child, with the two stretches that flanked that child.
  void turn_over(Index top, Index old_top, Link hook, Index hook_arc) {
    const Index moved = hook.size;
    Index end = last_[top], left_end = previous_[top], right_start = next_[end];
    for (Index node = top;;) {
      const Link old = std::exchange(link[node], hook);
      std::swap(arc[node], hook_arc);
      if (node == old_top) break;
      const Index above = old.parent, above_left_end = previous_[above];
      join(end, above);
      end = left_end;
      if (last_[above] != last_[node]) {
        join(end, right_start);
        end = last_[above];
        right_start = next_[end];
      }
      left_end = above_left_end;
      hook = {node, moved - old.size, old.down, old.up};
      node = above;
    }
    for (Index node = old_top; node != top; node = link[node].parent) last_[node] = end;
    last_[top] = end;
  }

  // Moves whichever side is smaller, and returns its size.
  Index shift_subtree(Index top, Cost change) {
    if (link[top].size > root() / 2) change = -change;
    return visit_smaller_side(
        top, [&](Index node) { potential[node] = wrapping_add(potential[node], change); });
  }

  Array<Index> next_, previous_, last_;
  Array<Index> from_side_, to_side_;
  Span<Index> from_path_, to_path_;
};

}  // namespace netflow
