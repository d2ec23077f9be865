// From arrays of arcs to a residual graph, and from the graph back to a flow on those arcs.
//
// The arcs at the source and the sink start full, and stand in the graph only as excesses. Arcs
// into the source or out of the sink are left out, so no flow circles through either. Where most
// arcs have an opposite, each pair shares its two places, which halves the graph of an image.
#pragma once

#include <utility>

#include "residual.hpp"

namespace netflow {

// `source` and `sink` may be kNone, and `supply` empty.
template <class T>
struct FlowProblem {
  Span<Index> tail, head;
  Span<T> capacity, supply;
  Index nodes, source, sink;

  Index arcs() const { return Index(tail.size()); }
  bool is_useless(Index a) const {
    return (tail[a] == head[a]) | (head[a] == source) | (tail[a] == sink);
  }
  bool is_inner(Index a) const { return !is_useless(a) & (tail[a] != source) & (head[a] != sink); }
};

// Whether most arcs have an opposite and join nodes with near numbers, as on a grid or a map.
template <class T>
bool looks_like_mesh(const FlowProblem<T>& problem) {
  constexpr Index kWanted = 64, kMostDegree = 32, kCachedNodes = 1 << 14;
  if (problem.arcs() / kMostDegree > problem.nodes) return false;
  // Arcs are sampled by the sum of their ends, so that opposites are sampled together.
  const uint32_t chance = UINT32_MAX / uint32_t(std::max(problem.arcs() / kWanted, 1));
  const auto is_sampled = [&](Index a) {
    return uint32_t(problem.tail[a] + problem.head[a]) * 0x9e3779b1u <= chance;
  };
  std::vector<std::pair<Index, Index>> sample;
  vectorised([&] {
    for (Index first = 0; first < problem.arcs() && sample.size() < 64 * kWanted; first += 64) {
      const Index last = std::min(first + 64, problem.arcs());
      int any = 0;
      for (Index a = first; a < last; ++a) any |= is_sampled(a);
      for (Index a = first; any && a < last; ++a) {
        if (is_sampled(a) && problem.is_inner(a))
          sample.push_back({problem.tail[a], problem.head[a]});
      }
    }
  });
  std::sort(sample.begin(), sample.end());
  size_t fitting = 0;
  for (const auto& [tail, head] : sample) {
    fitting += std::abs(tail - head) < std::max(problem.nodes / 8, kCachedNodes) &&
               std::binary_search(sample.begin(), sample.end(), std::pair(head, tail));
  }
  return 2 * fitting > sample.size();
}

template <class Room, class T>
class FlowGraph {
  using Sum = SumOf<Room>;

 public:
  FlowGraph(const FlowProblem<T>& problem, bool pair_opposites)
      : graph(problem.nodes), problem_(problem), slot_(problem.arcs()) {
    std::copy(problem.supply.begin(), problem.supply.end(), graph.excess.begin());
    pair_opposites ? count<true>() : count<false>();
    graph.allot();
    link(pair_opposites);
  }

  // The flow on each arc, with those at the terminals still full. It can be taken once.
  Array<T> take_flow() {
    in_parts([&](Index first, Index last) {
      const FlowProblem<T> problem = problem_;
      const Index fetch_before = graph.is_large() ? last - kAhead : 0;
      for (Index a = first; a < last; ++a) {
        if (a < fetch_before && slot(a + kAhead) >= 0) {
          __builtin_prefetch(&graph.arcs[slot(a + kAhead)]);
        }
        const T room = slot(a) >= 0 ? T(graph.arcs[slot(a)].room) : T(0);
        slot_[a] = slot(a) == kUseless ? T(0) : std::max(problem.capacity[a] - room, T(0));
      }
    });
    return std::move(slot_);
  }

  Residual<Room> graph;

 private:
  // Until the flow takes its place, an arc's slot holds one of these marks or a number: first the
  // next arc from its tail that has no opposite yet, and then its place in the graph.
  static constexpr Index kUseless = -2, kTerminal = -3;
  static constexpr Index kOpposite = -4;  // minus the earlier arc, for the later of a pair
  static constexpr Index kAhead = 16, kMostProbes = 16;

  Index slot(Index a) const { return Index(int64_t(slot_[a])); }

  template <class Task>
  void in_parts(const Task& task) {
    constexpr Index kPart = 1 << 17;
    parallel_for((problem_.arcs() + kPart - 1) / kPart, [&](int64_t part) {
      task(Index(part * kPart), std::min(Index(part * kPart) + kPart, problem_.arcs()));
    });
  }

  // Counts degrees in `out.end`. To pair arcs, `out.begin` heads each node's list of single ones.
  template <bool pairing>
  void count() {
    const FlowProblem<T> problem = problem_;
    if (pairing)
      std::fill(graph.out.begin(), graph.out.end(), typename Residual<Room>::Range{kNone, 0});
    Interrupt interrupt;
    for (Index a = 0; a < problem.arcs(); ++a) {
      interrupt.poll();
      const Index tail = problem.tail[a], head = problem.head[a];
      if (problem.is_useless(a)) {
        slot_[a] = kUseless;
      } else if (!problem.is_inner(a)) {
        slot_[a] = kTerminal;
        graph.excess[head] += problem.capacity[a];
        graph.excess[tail] -= problem.capacity[a];
      } else if (const Index earlier = pairing ? take_single(head, tail) : kNone;
                 earlier != kNone) {
        slot_[a] = kOpposite - earlier;
      } else {
        slot_[a] = pairing ? std::exchange(graph.out[tail].begin, a) : kNone;
        ++graph.out[tail].end, ++graph.out[head].end;
      }
    }
    if (problem.source != kNone) graph.excess[problem.source] = graph.excess[problem.sink] = Sum(0);
  }

  // Finds an arc with these ends among the latest single ones, and unlists it.
  Index take_single(Index tail, Index head) {
    Index before = kNone, a = graph.out[tail].begin;
    for (Index probes = 0; a != kNone && probes < kMostProbes; ++probes, before = a, a = slot(a)) {
      if (problem_.head[a] != head) continue;
      if (before == kNone) {
        graph.out[tail].begin = slot(a);
      } else {
        slot_[before] = slot_[a];
      }
      return a;
    }
    return kNone;
  }

  void link(bool pairing) {
    const FlowProblem<T> problem = problem_;
    const Index fetch_before = !pairing && graph.is_large() ? problem.arcs() - kAhead : 0;
    Interrupt interrupt;
    for (Index a = 0; a < problem.arcs(); ++a) {
      interrupt.poll();
      if (a < fetch_before) {
        __builtin_prefetch(graph.arcs.data() + graph.out[problem.tail[a + kAhead]].end);
        __builtin_prefetch(graph.arcs.data() + graph.out[problem.head[a + kAhead]].end);
      }
      const Room capacity = Room(problem.capacity[a]);
      if (slot(a) >= kNone) {
        slot_[a] = graph.link(problem.tail[a], problem.head[a], capacity, Room(0));
      } else if (slot(a) <= kOpposite) {
        auto& earlier = graph.arcs[slot(kOpposite - slot(a))];
        earlier.open_back = capacity > Room(0);
        graph.arcs[earlier.reverse].room = capacity;
        slot_[a] = Index(earlier.reverse);
      }
    }
  }

  const FlowProblem<T> problem_;
  Array<T> slot_;
};

}  // namespace netflow
