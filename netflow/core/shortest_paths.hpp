// Minimum-cost flow by successive shortest paths, for problems of many small supplies.
//
// Potentials keep every reduced cost non-negative, so each search is Dijkstra's, and may stop at
// any time: it moves the potentials of the nodes that it settled, and of no others. Short searches
// from single nodes settle what is near. Searches from all remaining nodes at once then settle the
// rest, in alternate directions, because searches that all run one way leave ever wider plateaus of
// zero reduced cost for the next to cross.
//
// Costs must not be negative. The method gives up if it stops gaining ground.
#pragma once

#include <cmath>

#include "priced_graph.hpp"
#include "radix_heap.hpp"

namespace netflow {

template <class Stored>
class ShortestPaths {
 public:
  // Up to `spare` excess may be left unplaced.
  ShortestPaths(PricedGraph<Stored>& graph, int64_t spare)
      : graph_(graph), spare_(spare), distance_(graph.nodes(), kFar), step_(graph.nodes()) {}

  // With `patient` it goes on however slow its progress.
  bool run(bool patient) {
    Array<Index> ends[2];
    for (Index node = 0; node < graph_.nodes(); ++node) {
      if (graph_.excess[node] != 0) ends[graph_.excess[node] < 0].push_back(node);
    }
    const int64_t at_first = drop_settled(ends);
    for (int64_t round = 0, left = at_first; left > 0 && !ends[1].empty(); ++round) {
      const bool forwards = round % 2 == 0;
      const int64_t reach = graph_.nodes() / ends[!forwards].size() + 1;
      if (reach <= kLongestLocalSearch) {
        for (const Index& node : ends[!forwards]) {
          if (drift_ > kMostDrift) return false;
          forwards ? search<+1>({&node, 1}, reach) : search<-1>({&node, 1}, reach);
        }
        if (drop_settled(ends) == 0 || ends[1].empty()) break;
      }
      if (drift_ > kMostDrift) return false;
      const bool found = forwards ? search<-1>(ends[1], INT64_MAX) : search<+1>(ends[0], INT64_MAX);
      left = drop_settled(ends);
      if (!found) break;
      const double passes = double(work_) / (graph_.ways.size() / 2);
      if (!patient && left > 16 && left > at_first * std::pow(4 / passes, 1.5)) break;
    }
    return drop_settled(ends) <= spare_;
  }

 private:
  static constexpr int64_t kFar = INT64_MAX, kMostDrift = int64_t{1} << 59;

  static constexpr int64_t kLongestLocalSearch = 1000;

  struct Step {
    Index from;
    Index way;  // its place during the search; then, on the paths found, ~direction of the flow
  };

  // Returns the excess that is left.
  int64_t drop_settled(Array<Index> (&ends)[2]) const {
    const auto settled = [&](Index node) { return graph_.excess[node] == 0; };
    for (Array<Index>& side : ends)
      side.erase(std::remove_if(side.begin(), side.end(), settled), side.end());
    int64_t left = 0;
    for (Index node : ends[0]) left += graph_.excess[node];
    return left;
  }

  // Searches from excess if `kSign` is +1, and from deficit against the arcs if it is -1. It stops
  // after `reach` nodes, or on finding places for a part of what the roots hold. Says if it found
  // any.
  template <int kSign>
  bool search(Span<Index> roots, int64_t reach) {
    const auto* const ways = graph_.ways.data();
    int64_t *const potential = graph_.potential.data(), *const distance = distance_.data();
    int64_t wanted = 0, radius = 0;
    heap_.clear(), touched_.clear(), found_.clear();
    for (Index root : roots) {
      distance[root] = 0, step_[root].from = kNone;
      touched_.push_back(root), heap_.push(0, root);
      wanted += kSign * graph_.excess[root];
    }
    wanted = 1 + (wanted - 1) / (roots.size() == 1 || roots.size() > 256 ? 2 : 6);
    while (!heap_.empty() && wanted > 0 && reach > 0) {
      const Index node = heap_.pop();
      if (distance[node] != heap_.key()) continue;
      radius = heap_.key(), --reach;
      if (const Index soon = heap_.ahead(3); soon != kNone) graph_.prefetch(open<kSign>(soon));
      if (kSign * graph_.excess[node] < 0)
        found_.push_back(node), wanted += kSign * graph_.excess[node];
      const int64_t base = radius + kSign * potential[node];
      const auto through = [&](Index place) {
        return base + kSign * (ways[place].cost - potential[ways[place].to]);
      };
      const auto [begin, end] = open<kSign>(node);
      for (Index block = begin; block < end; block += 64) {
        // Marking the nearer ways first keeps the unpredictable branches out of the scan.
        uint64_t nearer = 0;
        for (Index place = std::min(block + 64, end); place-- > block;) {
          nearer = 2 * nearer + (through(place) < distance[ways[place].to]);
        }
        for (; nearer != 0; nearer &= nearer - 1) {
          const Index place = block + __builtin_ctzll(nearer), next = ways[place].to;
          if (through(place) >= distance[next]) continue;
          if (distance[next] == kFar) touched_.push_back(next);
          step_[next] = {node, place};
          heap_.push(distance[next] = through(place), next);
        }
      }
      work_ += end - begin;
      interrupt_.poll(end - begin + 1);
    }
    for (Index node : found_) name_directions<kSign>(node);
    for (Index node : found_) augment<kSign>(node);
    for (Index node : touched_) {
      potential[node] += kSign * (std::min(distance[node], radius) - radius);
      drift_ = std::max(drift_, std::abs(potential[node]));
      distance[node] = kFar;
    }
    return !found_.empty();
  }

  template <int kSign>
  auto open(Index node) const {
    return kSign > 0 ? graph_.outwards(node) : graph_.inwards(node);
  }

  // Places change as flow moves, so every path is put in lasting terms before any is used.
  template <int kSign>
  void name_directions(Index node) {
    for (; step_[node].from != kNone && step_[node].way >= 0; node = step_[node].from) {
      step_[node].way = ~(graph_.direction_at(step_[node].way) ^ (kSign < 0));
    }
  }

  template <int kSign>
  void augment(Index target) {
    int64_t amount = -kSign * graph_.excess[target];
    Index root = target;
    for (; step_[root].from != kNone && amount > 0; root = step_[root].from) {
      amount = std::min(amount, graph_.room(~step_[root].way));
    }
    amount = std::min(amount, kSign * int64_t(graph_.excess[root]));
    if (amount <= 0) return;
    for (Index node = target; node != root; node = step_[node].from) {
      const auto [from, way] = step_[node];
      kSign > 0 ? graph_.shift(from, node, ~way, amount) : graph_.shift(node, from, ~way, amount);
    }
    graph_.excess[root] -= kSign * amount;
    graph_.excess[target] += kSign * amount;
  }

  PricedGraph<Stored>& graph_;
  int64_t spare_;
  int64_t work_ = 0;   // ways scanned
  int64_t drift_ = 0;  // the greatest size of a potential
  Array<int64_t> distance_;
  Array<Step> step_;
  Array<Index> touched_, found_;
  RadixHeap heap_;
  Interrupt interrupt_;
};

}  // namespace netflow
