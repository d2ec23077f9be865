// Single passes over the caller's numbers: copy and describe them, and put them on an integer grid.
#pragma once

#include <cmath>
#include <cstring>
#include <limits>
#include <tuple>
#include <type_traits>

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

template <class T>
struct Extent {
  T low = std::numeric_limits<T>::max();  // over the finite entries
  T high = std::numeric_limits<T>::lowest();
  double least_size = INFINITY;  // the least magnitude above zero; for integers, a lower bound
  int64_t unlimited = 0;         // entries at plus infinity
  int64_t invalid = 0;           // entries that are NaN or minus infinity

  void merge(const Extent& other) {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
    least_size = std::min(least_size, other.least_size);
    unlimited += other.unlimited;
    invalid += other.invalid;
  }
};

inline Extent<int64_t> extent_of(const int64_t* values, size_t count) {
  int64_t low = INT64_MAX, high = INT64_MIN;
  for (size_t i = 0; i < count; ++i) {
    low = std::min(low, values[i]);
    high = std::max(high, values[i]);
  }
  const double least = std::max({1.0, double(low), -double(high)});
  return {low, high, low == 0 && high == 0 ? INFINITY : least, 0, 0};
}

// Works on the bits, which order as the values do, because compilers vectorise integer minima and
// not floating-point ones.
inline Extent<double> extent_of(const double* values, size_t count) {
  constexpr int64_t kInfinity = int64_t{0x7ff} << 52;
  int64_t low = INT64_MAX, high = INT64_MIN, least = kInfinity, unlimited = 0, not_finite = 0;
  for (size_t i = 0; i < count; ++i) {
    int64_t bits;
    std::memcpy(&bits, values + i, sizeof bits);
    const int64_t size = bits & INT64_MAX, rank = bits < 0 ? -size : size;
    const int64_t outside = -int64_t(size >= kInfinity);
    low = std::min(low, (rank & ~outside) | (INT64_MAX & outside));
    high = std::max(high, (rank & ~outside) | (INT64_MIN & outside));
    least = std::min(least, size | (INT64_MAX & -int64_t(size == 0)));
    unlimited += bits == kInfinity;
    not_finite -= outside;
  }
  const auto value_of = [](int64_t rank) {
    const int64_t size = rank < 0 ? -rank : rank;
    double value;
    std::memcpy(&value, &size, sizeof value);
    return rank < 0 ? -value : value;
  };
  Extent<double> extent;
  if (low <= high) extent.low = value_of(low), extent.high = value_of(high);
  extent.least_size = value_of(least);
  extent.unlimited = unlimited;
  extent.invalid = not_finite - unlimited;
  return extent;
}

constexpr int kMostPlaces = 18;

inline int64_t power_of_ten(int places) {
  int64_t power = 1;
  while (places-- > 0) power *= 10;
  return power;
}

// The fewest decimal places that write every finite value as it was typed, or -1 if none do.
inline int decimal_places(Span<double> values) {
  constexpr double kExactBelow = 0x1p50;  // below this, value * 10^places rounds to the digits
  return vectorised([&] {
    int places = 0;
    double scale = 1, largest_fraction = 0;
    for (double value : values) {
      if (std::rint(value) == value) continue;
      largest_fraction = std::max(largest_fraction, std::fabs(value));
      for (; std::rint(value * scale) / scale != value; scale *= 10) {
        if (++places > kMostPlaces) return -1;
      }
      if (largest_fraction * scale >= kExactBelow) return -1;
    }
    return places;
  });
}

inline int decimal_places(Span<int64_t>) { return 0; }

// Returns (copy, low, high, least_size, unlimited, invalid, places). It describes the copy, which
// no other thread can be changing.
template <class T>
auto copy_and_describe(Span<T> values) {
  constexpr size_t kTask = 1 << 18, kCached = 1 << 11;
  Array<T> copy(values.size());
  std::vector<Extent<T>> parts((values.size() + kTask - 1) / kTask);
  parallel_for(parts.size(), [&](int64_t part) {
    const size_t end = std::min(values.size(), (part + 1) * kTask);
    for (size_t at = part * kTask; at < end; at += kCached) {
      const size_t count = std::min(kCached, end - at);
      std::memcpy(&copy[at], &values[at], count * sizeof(T));
      parts[part].merge(vectorised([&] { return extent_of(&copy[at], count); }));
    }
  });
  Extent<T> all;
  for (const Extent<T>& part : parts) all.merge(part);
  if (all.low > all.high) all.low = all.high = 0;
  const int places = decimal_places(Span<T>(copy));
  return std::make_tuple(std::move(copy), all.low, all.high, all.least_size, all.unlimited,
                         all.invalid, places);
}

// Returns (copy as indices, low, high). Entries out of an Index's range show in low or high.
inline auto copy_indices(Span<int64_t> values) {
  Array<Index> copy(values.size());
  int64_t low = 0, high = -1;
  vectorised([&] {
    int64_t least = 0, most = -1;
    Index* __restrict out = copy.data();
    const int64_t* __restrict in = values.data();
    for (size_t i = 0, count = values.size(); i < count; ++i) {
      out[i] = Index(in[i]);
      least = std::min(least, in[i]);
      most = std::max(most, in[i]);
    }
    low = least, high = most;
  });
  return std::make_tuple(std::move(copy), low, high);
}

// Maps a value to value * 10^places * 2^shift, rounded and then clipped to [-limit, limit]. At
// most one of `places` and `shift` is nonzero.
class GridScale {
 public:
  GridScale(int places, int shift, int64_t limit, bool round_up)
      : power_(power_of_ten(places)),
        // Two factors, because 2^shift alone can be outside a double's range.
        first_(std::ldexp(double(power_), shift / 2)),
        second_(std::ldexp(1.0, shift - shift / 2)),
        limit_(limit),
        decimal_(shift == 0 && places > 0),
        round_up_(round_up && !decimal_) {}

  int64_t operator()(double value) const {
    const double scaled = value * first_ * second_;
    if (!(std::fabs(scaled) < 0x1.8p62)) return value < 0 ? -limit_ : limit_;
    int64_t rounded = int64_t(round_up_ ? std::ceil(scaled) : std::rint(scaled));
    if (decimal_ && std::fabs(scaled) >= 0x1p51) rounded = padded_digits(value);
    return std::clamp(rounded, -limit_, limit_);
  }

  int64_t operator()(int64_t value) const {
    if (second_ != 1 || first_ < 1) return (*this)(double(value));
    int64_t scaled;
    if (__builtin_mul_overflow(value, power_, &scaled)) return value < 0 ? -limit_ : limit_;
    return std::clamp(scaled, -limit_, limit_);
  }

 private:
  // For a value with fewer places than the grid, whose product with 10^places would round.
  int64_t padded_digits(double value) const {
    int64_t own = 1;
    while (own < power_ && std::rint(value * own) / own != value) own *= 10;
    return int64_t(std::rint(value * own)) * (power_ / own);
  }

  int64_t power_;
  double first_, second_;
  int64_t limit_;
  bool decimal_, round_up_;
};

template <class T>
Array<int64_t> encode(Span<T> values, int places, int shift, int64_t limit, bool round_up) {
  require(places >= 0 && places <= kMostPlaces && limit >= 0, "no such grid");
  Array<int64_t> scaled(values.size());
  const GridScale scale(places, shift, limit, round_up);
  vectorised([out = scaled.data(), values, scale, limit, as_given = places == 0 && shift == 0] {
    if (std::is_integral_v<T> && as_given) {
      for (size_t i = 0; i < values.size(); ++i)
        out[i] = std::clamp(int64_t(values[i]), -limit, limit);
    } else {
      for (size_t i = 0; i < values.size(); ++i) out[i] = scale(values[i]);
    }
  });
  return scaled;
}

}  // namespace netflow
