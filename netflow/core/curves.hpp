// Convex arc costs as the kernels see them: a row of pieces an arc, with slopes that never fall.
//
// Flows are measured from the lower bounds. Piece j of an arc lies between edge(j) and edge(j + 1),
// and is never empty. A run of pieces has one representative slope, which lies among theirs.
#pragma once

#include <algorithm>
#include <type_traits>

#include "arrays.hpp"
#include "wide.hpp"

namespace netflow {

// scale * (linear * x + square * x^2) over the integers x = lower + flow: a piece for each unit,
// none of them stored. An empty `lower` means zeros.
//
// For 64-bit slopes the coefficients are doubles, which are exact below 2^53 and keep the precision
// of a small coefficient that a large flow multiplies. Slopes are rounded up and clamped to
// [-steepest, steepest]; every step is monotone, so the curve stays convex.
template <class T>
class QuadraticCurves {
 public:
  using Number = T;
  using Coefficient = std::conditional_t<std::is_same_v<T, Wide>, Wide, double>;

  QuadraticCurves(Span<T> capacity, Span<T> lower, Span<Coefficient> linear,
                  Span<Coefficient> square, Coefficient scale, T steepest)
      : capacity_(capacity),
        lower_(lower),
        linear_(linear),
        square_(square),
        scale_(scale),
        steepest_(Coefficient(steepest)) {
    require(linear.size() == size() && square.size() == size() &&
                (lower.empty() || lower.size() == size()),
            "sizes differ");
  }

  size_t size() const { return capacity_.size(); }
  T steepest() const { return T(steepest_); }
  T capacity(Index arc) const { return capacity_[arc]; }

  T pieces(Index arc) const { return straight(arc) ? T(capacity_[arc] > 0) : capacity_[arc]; }
  T edge(Index arc, T piece) const { return straight(arc) && piece > 0 ? capacity_[arc] : piece; }
  // The piece that holds the next unit above `flow`, or the number of pieces at the capacity.
  T piece_above(Index arc, T flow) const {
    return straight(arc) ? T(flow > 0 && flow == capacity_[arc]) : flow;
  }
  T slope(Index arc, T first, T end) const {
    const Coefficient clamped = clamped_slope(arc, first + end);
    const T truncated = T(clamped);
    return truncated + T(Coefficient(truncated) < clamped);
  }
  // A quick test, which is true for every arc whose first piece has a slope below `price`.
  bool may_start_below(Index arc, T price) const {
    return clamped_slope(arc, T(1)) < Coefficient(price);
  }

 private:
  Coefficient clamped_slope(Index arc, T sum_of_ends) const {
    if (!lower_.empty()) sum_of_ends += lower_[arc] + lower_[arc];
    const Coefficient slope = (linear_[arc] + square_[arc] * Coefficient(sum_of_ends)) * scale_;
    return std::min(std::max(-steepest_, slope), steepest_);
  }
  bool straight(Index arc) const { return square_[arc] == Coefficient(0); }

  Span<T> capacity_, lower_;
  Span<Coefficient> linear_, square_;
  Coefficient scale_, steepest_;
};

// Listed pieces: those of an arc are start[arc] .. start[arc + 1] - 1, each with its upper edge.
template <class T>
class ListedCurves {
 public:
  using Number = T;

  ListedCurves(Span<int64_t> start, Span<T> up_to, Span<T> slope, T steepest)
      : start_(start), up_to_(up_to), slope_(slope), steepest_(steepest) {
    require(!start.empty() && start[0] == 0 && std::is_sorted(start.begin(), start.end()) &&
                size_t(start[size()]) == up_to.size() && slope.size() == up_to.size(),
            "pieces do not fit");
  }

  size_t size() const { return start_.size() - 1; }
  T steepest() const { return steepest_; }
  T capacity(Index arc) const { return edge(arc, pieces(arc)); }

  T pieces(Index arc) const { return start_[arc + 1] - start_[arc]; }
  T edge(Index arc, T piece) const {
    return piece == 0 ? T(0) : up_to_[start_[arc] + int64_t(piece) - 1];
  }
  T piece_above(Index arc, T flow) const {
    const T* const first = up_to_.data() + start_[arc];
    return std::upper_bound(first, up_to_.data() + start_[arc + 1], flow) - first;
  }
  T slope(Index arc, T first, T end) const {
    return slope_[start_[arc] + (int64_t(first) + int64_t(end)) / 2];
  }
  bool may_start_below(Index arc, T price) const {
    return pieces(arc) > 0 && slope_[start_[arc]] < price;
  }

 private:
  Span<int64_t> start_;
  Span<T> up_to_, slope_;
  T steepest_;
};

}  // namespace netflow
