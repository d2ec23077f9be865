// The two array types of the core: Span borrows memory, Array owns it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <stdexcept>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace netflow {

// Numbers a node or an arc. The engine's size limits keep twice the arc count in range.
using Index = int32_t;
constexpr Index kNone = -1;

// Large blocks go on huge pages: graph walks otherwise spend much of their time on page faults and
// TLB misses.
template <class T>
struct PageAllocator {
  using value_type = T;
  static constexpr size_t kHugePage = size_t{2} << 20;

  PageAllocator() = default;
  template <class U>
  PageAllocator(const PageAllocator<U>&) {}

  T* allocate(size_t count) {
    const size_t bytes = count * sizeof(T);
    void* block = nullptr;
    if (bytes < kHugePage) {
      block = std::malloc(bytes + 1);
    } else if (posix_memalign(&block, kHugePage, bytes) == 0) {
#ifdef MADV_HUGEPAGE
      madvise(block, bytes, MADV_HUGEPAGE);
#endif
    }
    if (block == nullptr) throw std::bad_alloc();
    return static_cast<T*>(block);
  }
  void deallocate(T* block, size_t) { std::free(block); }

  // Array<T>(n) and resize(n) leave plain numbers unset; Array<T>(n, value) fills.
  template <class U>
  void construct(U* place) {
    new (place) U;
  }

  friend bool operator==(PageAllocator, PageAllocator) { return true; }
  friend bool operator!=(PageAllocator, PageAllocator) { return false; }
};

template <class T>
using Array = std::vector<T, PageAllocator<T>>;

// A read-only view of contiguous values.
template <class T>
class Span {
 public:
  Span() = default;
  Span(const T* data, size_t size) : data_(data), size_(size) {}
  Span(const Array<T>& array) : data_(array.data()), size_(array.size()) {}

  const T& operator[](size_t i) const { return data_[i]; }
  const T* data() const { return data_; }
  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

 private:
  const T* data_ = nullptr;
  size_t size_ = 0;
};

// Guards memory safety only. The engine validates input, and words the messages that users see.
inline void require(bool condition, const char* what) {
  if (!condition) throw std::invalid_argument(what);
}

inline void require_indices(Span<Index> indices, size_t count) {
  bool outside = false;
  for (Index i : indices) outside |= static_cast<uint32_t>(i) >= static_cast<uint32_t>(count);
  require(!outside, "index out of range");
}

}  // namespace netflow
