// Picks the low entries of a large array in one pass, at the speed of memory.
#pragma once

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

// The positions, ascending, of the values that are at most `cutoff`.
template <class T>
Array<int64_t> positions_up_to(Span<T> values, T cutoff) {
  constexpr size_t kBits = 64, kWordsInTask = 1 << 12;
  Array<uint64_t> words((values.size() + kBits - 1) / kBits);
  parallel_for((words.size() + kWordsInTask - 1) / kWordsInTask, [&](int64_t task) {
    vectorised([&] {
      const size_t end = std::min(words.size(), (task + 1) * kWordsInTask);
      for (size_t word = task * kWordsInTask; word < end; ++word) {
        const T* const from = values.data() + word * kBits;
        const size_t count = std::min(kBits, values.size() - word * kBits);
        uint64_t bits = 0;
        for (size_t bit = 0; bit < count; ++bit) bits |= uint64_t(from[bit] <= cutoff) << bit;
        words[word] = bits;
      }
    });
  });
  size_t count = 0;
  for (uint64_t bits : words) count += __builtin_popcountll(bits);
  Array<int64_t> positions(count);
  for (size_t word = 0, at = 0; word < words.size(); ++word) {
    for (uint64_t bits = words[word]; bits; bits &= bits - 1) {
      positions[at++] = word * kBits + __builtin_ctzll(bits);
    }
  }
  return positions;
}

}  // namespace netflow
