// Passes over a dense matrix of arc costs, in which every row has an arc to every column.
//
// The matrix stays in the caller's numbers. A pass reads it as doubles in grid steps, to pick out
// the few cells that matter; only those are then put on the grid exactly.
#pragma once

#include <cstring>
#include <numeric>
#include <random>

#include "numbers.hpp"
#include "shortlist.hpp"

namespace netflow {

inline double as_double(double value) { return value; }

// Exact below 2^51, and unlike a cast it vectorises without AVX-512.
inline double as_double(int64_t value) {
  constexpr int64_t kReach = (int64_t{1} << 51) - 1;
  const int64_t bits = std::min(value, kReach) + 0x4338000000000000;
  double offset;
  std::memcpy(&offset, &bits, sizeof offset);
  return offset - 0x1.8p52;
}

struct Cell {
  Index row, column;
};

template <class T>
struct CostMatrix {
  Span<T> values;  // row by row; inf where there is no arc
  Index rows, columns;
  double factor;  // grid steps in one unit

  size_t position(Cell cell) const { return size_t(cell.row) * columns + cell.column; }
  const T* row(Index i) const { return values.data() + size_t(i) * columns; }
  double steps(Index i, Index j) const { return as_double(row(i)[j]) * factor; }
};

// Potentials of a matrix's rows and columns, in grid steps, with reduced cost
// cost + row - column.
struct MatrixPotentials {
  Array<double> row, column;
};

// The greatest column potentials that the chosen rows allow.
template <class T>
Array<double> tightest_columns(const CostMatrix<T>& matrix, Span<Index> rows,
                               Span<double> potential) {
  Array<double> least(matrix.columns, INFINITY);
  for (size_t k = 0; k < rows.size(); ++k) {
    vectorised([out = least.data(), in = matrix.row(rows[k]), count = least.size(),
                factor = matrix.factor, start = potential[k]] {
      for (size_t j = 0; j < count; ++j)
        out[j] = std::min(out[j], as_double(in[j]) * factor + start);
    });
  }
  return least;
}

// The least row potentials that the columns allow.
template <class T>
Array<double> tightest_rows(const CostMatrix<T>& matrix, Span<double> potential) {
  static constexpr Index kLanes = 32, kRowsATask = 128;
  Array<double> most(matrix.rows);
  parallel_for((matrix.rows + kRowsATask - 1) / kRowsATask, [&](int64_t task) {
    for (Index i = task * kRowsATask; i < std::min<int64_t>(matrix.rows, (task + 1) * kRowsATask);
         ++i) {
      most[i] = -vectorised([in = matrix.row(i), end = potential.data(), count = matrix.columns,
                             factor = matrix.factor] {
        double lane[kLanes];
        std::fill_n(lane, kLanes, INFINITY);
        for (Index j = 0; j < count; j += kLanes) {
          const Index width = std::min(kLanes, count - j);
          for (Index k = 0; k < width; ++k) {
            lane[k] = std::min(lane[k], as_double(in[j + k]) * factor - end[j + k]);
          }
        }
        return *std::min_element(lane, lane + kLanes);
      });
    }
  });
  return most;
}

// A reduced cost that about `a_line` cells of each line on the longer side are below, by a sample.
template <class T>
double ceiling_for(const CostMatrix<T>& matrix, const MatrixPotentials& potential, size_t a_line) {
  std::vector<double> sample(std::min<size_t>(8192, matrix.values.size() / 16));
  const size_t rank = a_line * sample.size() / std::min(matrix.rows, matrix.columns);
  if (rank >= sample.size() / 2) return INFINITY;
  std::minstd_rand random;
  for (double& reduced : sample) {
    const Index i = random() % matrix.rows, j = random() % matrix.columns;
    reduced = matrix.steps(i, j) + potential.row[i] - potential.column[j];
  }
  std::nth_element(sample.begin(), sample.begin() + rank, sample.end());
  return sample[rank] + 1;
}

// Finds each row's and each column's cells of least reduced cost below a ceiling.
template <class T>
class BestCells {
 public:
  Shortlists<double> by_row, by_column;

  BestCells(const CostMatrix<T>& matrix, int a_row, int a_column, double ceiling)
      : by_row(matrix.rows, a_row, ceiling),
        by_column(matrix.columns, a_column, ceiling),
        matrix_(matrix),
        scattered_(ceiling == INFINITY) {}

  // Considers only the cells that are `wanted`. Lists that are open must be empty.
  template <class Wanted>
  void scan(const MatrixPotentials& potential, const Wanted& wanted) {
    const Index rows = matrix_.rows, chunks = (matrix_.columns + kChunk - 1) / kChunk;
    const Index row_stride = scattering_stride(rows);
    const Index chunk_stride = scattered_ ? scattering_stride(chunks) : 1;
    // A second thread needs its own lists for the columns, which pays only if they are long.
    const int halves = matrix_.values.size() >= kWorthAThread && rows >= 256 ? 2 : 1;
    Shortlists<double> second_half =
        halves > 1 ? by_column.empty_copy() : Shortlists<double>(0, 0, 0);
    const int64_t batch = std::max<int64_t>(2, kCellsBetweenPolls / matrix_.columns);
    Interrupt interrupt;
    for (int64_t first = 0; first < rows; first += batch) {
      const int64_t count = std::min(batch, rows - first);
      parallel_for(halves, [&](int64_t half) {
        for (int64_t k = half * count / halves; k < (half + 1) * count / halves; ++k) {
          vectorised([&] {
            scan_row(Index((first + k) * row_stride % rows), potential, wanted,
                     half ? second_half : by_column, chunks, chunk_stride);
          });
        }
      });
      interrupt.poll(count * matrix_.columns);
    }
    for (Index j = 0; halves > 1 && j < matrix_.columns; ++j) {
      for (const auto& entry : second_half.of(j)) by_column.offer(j, entry.key, entry.item);
    }
  }

  // Lifts the ceiling from lines that it left short, for another scan, and says if there are any.
  bool reopen_short_lists() {
    scattered_ = true;
    const bool rows = by_row.reopen_short(INFINITY, -INFINITY);
    return by_column.reopen_short(INFINITY, -INFINITY) || rows;
  }

 private:
  static constexpr Index kChunk = 16;
  static constexpr size_t kWorthAThread = 1 << 19;
  static constexpr int64_t kCellsBetweenPolls = 1 << 24;

  // Costs often vary smoothly, and met in order each would displace the one before. Stepping by
  // this visits all of `count` places, each far from the last few.
  static Index scattering_stride(Index count) {
    Index stride = Index(0.618 * count) + 1;
    while (std::gcd(stride, count) != 1) ++stride;
    return stride;
  }

  template <class Wanted>
  void scan_row(Index i, const MatrixPotentials& potential, const Wanted& wanted,
                Shortlists<double>& columns, Index chunks, Index stride) {
    const T* const in = matrix_.row(i);
    const double *const end = potential.column.data(), *const column_bar = columns.bars();
    const double start = potential.row[i], factor = matrix_.factor;
    const auto reduced = [&](int64_t j) { return as_double(in[j]) * factor - end[j] + start; };
    for (Index j = 0; stride > 1 && j < matrix_.columns; j += 8) __builtin_prefetch(in + j);
    for (Index left = chunks, chunk = i % chunks; left > 0; --left) {
      const Index from = chunk * kChunk, width = std::min(kChunk, matrix_.columns - from);
      if ((chunk += stride) >= chunks) chunk %= chunks;
      const double row_bar = by_row.bars()[i];
      uint64_t below = (uint64_t{1} << width) - 1;
      if (width == kChunk) {
        below = 0;
#pragma GCC unroll 1
        for (int64_t k = 0; k < kChunk; ++k) {
          const double bar = std::max(row_bar, column_bar[from + k]);
          below |= kBit[k] & -uint64_t(reduced(from + k) < bar);
        }
      }
      for (; below != 0; below &= below - 1) {
        const Index j = from + __builtin_ctzll(below);
        if (!wanted(Cell{i, j})) continue;
        by_row.offer(i, reduced(j), j);
        columns.offer(j, reduced(j), i);
      }
    }
  }

  static constexpr uint64_t kBit[kChunk] = {1,   2,   4,    8,    16,   32,   64,    128,
                                            256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

  CostMatrix<T> matrix_;
  bool scattered_;
};

}  // namespace netflow
