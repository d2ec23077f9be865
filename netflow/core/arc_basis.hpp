// The state that the primal and the dual network simplex share: the arcs, and a basis tree.
//
// An arc outside the tree is stored facing the way that it can move, reversed if it is full, so
// pricing needs no state. Subtrees hang from an artificial root. An arc up to the root is free, and
// one down from it costs more than any path.
//
// Edits leave flow `unsent` at nodes, and tree arcs with negative room. Either method mends that.
//
// Bounds: with b the bits of the type, nodes * |cost| < 2^(b-4), and capacities and the total
// supply are below 2^(b-3).
#pragma once

#include <cstring>
#include <tuple>
#include <utility>

#include "basis_tree.hpp"

namespace netflow {

template <class Number>
struct ArcBasis {
  // Names for tree arcs that are not the network's. A stand-in has no capacity.
  static constexpr Index kToRoot = -2, kFromRoot = -3, kStandIn = -4;

  using Link = typename BasisTree<Number, Number>::Link;

  struct Offer {
    Index from, to;
    Number cost;
  };

  // A sum of amounts, which stops growing where moving them all at once could overflow.
  struct Disturbance {
    Number sum = 0;

    static Number most() { return largest<Number>() >> 2; }
    void add(Number amount) { sum = std::min(sum + (amount < 0 ? -amount : amount), most()); }
    bool too_large() const { return sum == most(); }
  };

  BasisTree<Number, Number> tree;
  Array<Offer> offer;
  Array<Number> capacity;
  Array<uint8_t> reversed;
  Array<Number> supply;
  Array<Number> unsent;     // supply that the tree's flow does not yet account for
  Disturbance disturbance;  // by edits; if it is too large, `unsent` may have wrapped

  explicit ArcBasis(Span<Number> supplies)
      : tree(Index(supplies.size())), supply(supplies.begin(), supplies.end()) {
    reset();
  }

  static Number penalty() { return largest<Number>() >> 1; }

  static Number reduced_cost(const Offer& arc, const Number* potential) {
    return wrapping_add(arc.cost, wrapping_sub(potential[arc.from], potential[arc.to]));
  }

  Number reduced_cost(Index arc) const { return reduced_cost(offer[arc], tree.potential.data()); }

  Index root() const { return tree.root(); }

  // Empties every arc, and hangs every node from the root.
  void reset() {
    for (Index arc = 0; arc < Index(offer.size()); ++arc) {
      if (reversed[arc]) reverse(arc);
    }
    for (Index node = 0; node < root(); ++node) hang_from_root(node, 0);
    tree.rethread();
    unsent = supply;
    disturbance = {};
  }

  // Puts a flow on a basis that is as `reset` leaves it, with the arc `above` each node as the
  // tree. Returns the other arcs that are neither empty nor full: it is no basis until they are.
  Array<Index> adopt(Span<Number> flow, Span<Index> above) {
    for (Index node = 0; node < root(); ++node) {
      const Index arc = above[node];
      if (arc == kNone) continue;
      const auto [from, to, cost] = offer[arc];
      const Number room = capacity[arc] - flow[arc];
      tree.link[node] =
          from == node ? Link{to, 1, room, flow[arc]} : Link{from, 1, flow[arc], room};
      tree.arc[node] = arc;
    }
    tree.rethread();
    Array<Index> loose;
    for (Index arc = 0; arc < Index(offer.size()); ++arc) {
      if (flow[arc] == 0) continue;
      carry(offer[arc].from, offer[arc].to, flow[arc]);
      if (node_below(arc) != kNone) continue;
      flow[arc] == capacity[arc] ? reverse(arc) : loose.push_back(arc);
    }
    disturbance = {};  // the flow nearly balances, so what is left unsent has not wrapped
    return loose;
  }

  void reverse(Index arc) {
    offer[arc] = {offer[arc].to, offer[arc].from, -offer[arc].cost};
    reversed[arc] ^= 1;
  }

  // Faces the arc above `node`, which is leaving the tree, the way that it can still move.
  void retire(Index node, bool full_upwards) {
    const Index arc = tree.arc[node];
    if (arc >= 0 && (offer[arc].from == node) == full_upwards) reverse(arc);
  }

  void hang_from_root(Index node, Number sent) {
    const Number ample = largest<Number>() >> 1;
    auto& link = tree.link[node];
    link.parent = root();
    link.up = sent < 0 ? -sent : ample;
    link.down = sent < 0 ? ample : sent;
    tree.arc[node] = sent < 0 ? kFromRoot : kToRoot;
  }

  // Records that an arc outside the tree now carries so much more between these nodes.
  void carry(Index from, Index to, Number amount) {
    unsent[from] = wrapping_sub(unsent[from], amount);
    unsent[to] = wrapping_add(unsent[to], amount);
    disturbance.add(amount);
  }

  // Says whether the flow now needs mending.
  bool set_capacity(Index arc, Number value) {
    const Number growth = value - std::exchange(capacity[arc], value);
    if (const Index node = node_below(arc); node != kNone) {
      Number& room = points_up(node) ? tree.link[node].up : tree.link[node].down;
      if ((room += growth) < 0) disturbance.add(room);
      return room < 0;
    }
    if (reversed[arc]) carry(offer[arc].to, offer[arc].from, growth);
    return reversed[arc];
  }

  // kNone for an arc outside the tree.
  Index node_below(Index arc) const {
    const Index from = offer[arc].from, to = offer[arc].to;
    return tree.arc[from] == arc ? from : tree.arc[to] == arc ? to : kNone;
  }

  // Whether the tree arc above `node` was given as pointing up.
  bool points_up(Index node) const {
    const Index arc = tree.arc[node];
    return (offer[arc].from == node) != bool(reversed[arc]);
  }

  Number tree_flow(Index node) const {
    return points_up(node) ? tree.link[node].down : tree.link[node].up;
  }

  Number sent_to_root(Index node) const {
    return tree.arc[node] == kFromRoot ? -tree.link[node].up : tree.link[node].down;
  }

  // About the least positive reduced cost that `rank` of these arcs are below, by a sample.
  Number reduced_cost_of_rank(size_t rank, Span<Index> arcs) const {
    const size_t tries = std::min<size_t>(arcs.size() / 16, 512);
    std::vector<Number> sample;
    for (size_t k = 0; k < tries; ++k) {
      const Index arc = arcs[k * 2654435761u % arcs.size()];
      if (reduced_cost(arc) > 0 && capacity[arc] > 0) sample.push_back(reduced_cost(arc));
    }
    const size_t place = rank * tries / (arcs.size() + 1);
    if (place >= sample.size()) return penalty();
    std::nth_element(sample.begin(), sample.begin() + place, sample.end());
    return sample[place];
  }

  Array<Number> flow() const {
    Array<Number> amounts(offer.size());
    for (size_t arc = 0; arc < amounts.size(); ++arc) {
      amounts[arc] = capacity[arc] * Number(reversed[arc]);
    }
    for (Index node = 0; node < root(); ++node) {
      if (tree.arc[node] >= 0) amounts[tree.arc[node]] = tree_flow(node);
    }
    return amounts;
  }

  // The arcs that carry more than `residue`, ascending, and their flows.
  auto used_arcs(Number residue) const {
    Array<uint8_t> marked = reversed;
    for (Index node = 0; node < root(); ++node) {
      if (tree.arc[node] >= 0) marked[tree.arc[node]] = true;
    }
    Array<Index> arcs;
    Array<Number> amounts;
    const uint8_t *const begin = marked.data(), *const end = begin + marked.size();
    for (const uint8_t* at = begin; at != end; ++at) {
      at = static_cast<const uint8_t*>(std::memchr(at, true, end - at));
      if (at == nullptr) break;
      const Index arc = Index(at - begin), node = node_below(arc);
      const Number amount = node == kNone ? capacity[arc] : tree_flow(node);
      if (amount > residue) arcs.push_back(arc), amounts.push_back(amount);
    }
    return std::make_tuple(std::move(arcs), std::move(amounts));
  }

  // Nodes that unmet demand could be moved to are above `penalty() / 2`, and the others below.
  Array<Number> potential() const {
    Array<Number> values(root());
    for (Index node = 0; node < root(); ++node) {
      values[node] = wrapping_sub(tree.potential[node], tree.potential[root()]);
    }
    return values;
  }
};

}  // namespace netflow
