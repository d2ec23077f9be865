// What kernels need of the machine: interruption, the choice of vector code, and threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <system_error>
#include <thread>
#include <vector>

#if defined(__x86_64__)
#include <immintrin.h>
#define NETFLOW_HAS_AVX2 1
#define NETFLOW_AVX2 __attribute__((target("avx2")))
#else
#define NETFLOW_HAS_AVX2 0
#define NETFLOW_AVX2
#endif

namespace netflow {

// Set by the bindings; throws when the user has asked to stop.
inline void (*throw_if_interrupted)() = [] {};

// Every long loop reports its work here, from the calling thread only, at a point where an
// exception leaves its state usable.
class Interrupt {
 public:
  // `work` is roughly the number of arcs or nodes touched since the last call.
  void poll(int64_t work = 1) {
    if ((credit_ -= work) < 0) look();
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr int64_t kWorkBetweenLooks = 1 << 16;

  // The check takes the interpreter's lock, so the clock rations it.
  __attribute__((noinline)) void look() {
    credit_ = kWorkBetweenLooks;
    static thread_local Clock::time_point due;
    if (Clock::now() < due) return;
    throw_if_interrupted();
    due = Clock::now() + std::chrono::milliseconds(50);
  }

  int64_t credit_ = kWorkBetweenLooks;
};

inline std::atomic<bool> vector_code_allowed{true};

inline bool use_avx2() {
#if NETFLOW_HAS_AVX2
  return vector_code_allowed.load(std::memory_order_relaxed) && __builtin_cpu_supports("avx2");
#else
  return false;
#endif
}

// Runs a plain loop that the compiler can vectorise, built for AVX2 where the processor has it.
template <class Loop>
NETFLOW_AVX2 __attribute__((flatten)) auto run_as_avx2(const Loop& loop) {
  return loop();
}

template <class Loop>
auto vectorised(const Loop& loop) {
  return use_avx2() ? run_as_avx2(loop) : loop();
}

inline std::atomic<int> thread_limit{1};

// Calls task(0) ... task(count - 1), each once, on up to `thread_limit` threads. Callers cut their
// work by its size alone, so that answers do not depend on the number of threads. Tasks must not
// throw or poll.
template <class Task>
void parallel_for(int64_t count, const Task& task) {
  std::atomic<int64_t> next{0};
  const auto work = [&] {
    for (int64_t i; (i = next.fetch_add(1)) < count;) task(i);
  };
  std::vector<std::thread> team;
  const int64_t extra = std::max<int64_t>(std::min<int64_t>(thread_limit, count) - 1, 0);
  team.reserve(extra);
  try {
    while (int64_t(team.size()) < extra) team.emplace_back(work);
  } catch (const std::system_error&) {
    // The threads that did start, and this one, share the tasks.
  }
  work();
  for (std::thread& member : team) member.join();
}

}  // namespace netflow
