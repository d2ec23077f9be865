// Chooses the entering arc of a simplex pivot.
//
// Each choice prices one block of arcs together with the best few left over from earlier blocks,
// and takes the most negative. The leftovers make the choice nearly as good as that of a much
// larger block.
#pragma once

#include <algorithm>
#include <cmath>

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

template <class Number>
class CandidateList {
 public:
  // An arc of `arcs` whose reduced cost is negative, or kNone if there is none.
  template <class ReducedCost>
  Index choose(Span<Index> arcs, const ReducedCost& reduced_cost, Interrupt& interrupt) {
    const size_t block = std::max<size_t>(16, size_t(kBlockFactor * std::sqrt(arcs.size())));
    if (list_.size() <= 2 * kKept + block) list_.resize(2 * kKept + block + 1);
    Candidate* const list = list_.data();
    size_t count = 0;
    const auto consider = [&](Index arc) {
      const Number reduced = reduced_cost(arc);
      list[count] = {reduced, arc};
      count += reduced < 0;
    };
    for (size_t i = 0; i < kept_; ++i) consider(list[i].arc);
    size_t priced = 0;
    do {
      if (cursor_ >= arcs.size()) cursor_ = 0;
      const size_t begin = cursor_, end = std::min(begin + block, arcs.size());
      for (size_t i = begin; i < end; ++i) consider(arcs[i]);
      priced += end - begin;
      cursor_ = end;
    } while (count == 0 && priced < arcs.size());
    kept_ = count = thin_out(count);
    priced_ += priced;
    interrupt.poll(priced);

    Number least = 0;
    Index best = kNone;
    for (size_t i = 0; i < count; ++i) {
      const bool better = list[i].reduced < least;
      least = better ? list[i].reduced : least;
      best = better ? list[i].arc : best;
    }
    return best;
  }

  int64_t priced() const { return priced_; }

 private:
  static constexpr size_t kKept = 20;
  static constexpr double kBlockFactor = 0.75;

  struct Candidate {
    Number reduced;
    Index arc;
  };

  // Keeps the candidates below a sampled cut: rougher than a true selection, but free of branches.
  size_t thin_out(size_t count) {
    Candidate* const list = list_.data();
    while (count > 2 * kKept) {
      const Number a = list[count / 7].reduced, b = list[count / 2].reduced;
      const Number c = list[count - 1 - count / 5].reduced;
      const Number median = std::max(std::min(a, b), std::min(std::max(a, b), c));
      const Number cut = count > 8 * kKept ? std::min({a, b, c}) : median;
      size_t left = 0, ties = 0;
      for (size_t i = 0; i < count; ++i) {
        const Candidate candidate = list[left] = list[i];
        const bool tied = candidate.reduced == cut;
        ties += tied;
        left += (candidate.reduced < cut) | (tied & (ties <= kKept));
      }
      if (left == count) --left;  // a cut at the very worst must still make progress
      count = left;
    }
    return count;
  }

  Array<Candidate> list_;
  size_t kept_ = 0;
  size_t cursor_ = 0;
  int64_t priced_ = 0;
};

}  // namespace netflow
