// A signed 256-bit integer, for data whose range does not fit in 64 bits.
//
// Arithmetic is two's complement and unchecked: the engine bounds every sum before a kernel runs.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

namespace netflow {

struct Wide {
  static constexpr int kLimbs = 4;
  uint64_t limb[kLimbs];  // least significant first

  Wide() = default;
  constexpr Wide(int64_t value)
      : limb{uint64_t(value), uint64_t(value >> 63), uint64_t(value >> 63), uint64_t(value >> 63)} {
  }

  bool negative() const { return int64_t(limb[kLimbs - 1]) < 0; }

  explicit operator int64_t() const { return int64_t(limb[0]); }
  explicit operator double() const {
    const Wide size = negative() ? -*this : *this;
    double sum = 0;
    for (int i = kLimbs - 1; i >= 0; --i) sum = std::ldexp(sum, 64) + double(size.limb[i]);
    return negative() ? -sum : sum;
  }

  Wide& operator+=(const Wide& other) {
    __uint128_t carry = 0;
    for (int i = 0; i < kLimbs; ++i, carry >>= 64) {
      carry += __uint128_t(limb[i]) + other.limb[i];
      limb[i] = uint64_t(carry);
    }
    return *this;
  }
  Wide& operator-=(const Wide& other) {
    __int128_t borrow = 0;
    for (int i = 0; i < kLimbs; ++i, borrow >>= 64) {
      borrow += __int128_t(limb[i]) - other.limb[i];
      limb[i] = uint64_t(borrow);
    }
    return *this;
  }
  Wide operator-() const { return Wide(0) - *this; }

  friend Wide operator+(Wide a, const Wide& b) { return a += b; }
  friend Wide operator-(Wide a, const Wide& b) { return a -= b; }
  friend Wide operator*(const Wide& a, const Wide& b) {
    Wide product(0);
    for (int i = 0; i < kLimbs; ++i) {
      __uint128_t carry = 0;
      for (int j = 0; i + j < kLimbs; ++j, carry >>= 64) {
        carry += __uint128_t(a.limb[i]) * b.limb[j] + product.limb[i + j];
        product.limb[i + j] = uint64_t(carry);
      }
    }
    return product;
  }
  // Rounds towards minus infinity. `bits` is not negative.
  friend Wide operator>>(const Wide& a, int bits) {
    const uint64_t fill = a.negative() ? ~uint64_t{0} : 0;
    const auto limb_at = [&](int i) { return i < kLimbs ? a.limb[i] : fill; };
    Wide shifted;
    for (int i = 0; i < kLimbs; ++i) {
      const int from = i + bits / 64;
      shifted.limb[i] =
          uint64_t((__uint128_t(limb_at(from + 1)) << 64 | limb_at(from)) >> (bits % 64));
    }
    return shifted;
  }

  friend bool operator==(const Wide& a, const Wide& b) {
    uint64_t difference = 0;
    for (int i = 0; i < kLimbs; ++i) difference |= a.limb[i] ^ b.limb[i];
    return difference == 0;
  }
  friend bool operator<(const Wide& a, const Wide& b) {
    if (a.negative() != b.negative()) return a.negative();
    for (int i = kLimbs - 1; i > 0; --i) {
      if (a.limb[i] != b.limb[i]) return a.limb[i] < b.limb[i];
    }
    return a.limb[0] < b.limb[0];
  }
  friend bool operator!=(const Wide& a, const Wide& b) { return !(a == b); }
  friend bool operator>(const Wide& a, const Wide& b) { return b < a; }
  friend bool operator<=(const Wide& a, const Wide& b) { return !(b < a); }
  friend bool operator>=(const Wide& a, const Wide& b) { return !(a < b); }
};

// The greatest value of any of the core's number types.
template <class T>
T largest() {
  return std::numeric_limits<T>::max();
}

template <>
inline Wide largest<Wide>() {
  Wide all_ones(-1);
  all_ones.limb[Wide::kLimbs - 1] >>= 1;
  return all_ones;
}

}  // namespace netflow
