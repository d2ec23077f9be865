// Minimum-cost flow from the rows to the columns of a dense cost matrix.
//
// The network simplex runs on a shortlist of cells. A pass over the matrix then adds the cells of
// most negative reduced cost, and the simplex goes on from its basis, until there are none.
//
// The first shortlist is as good as the potentials that rank it, so those come from the same
// problem at a coarser scale, with similar rows and similar columns merged. When one side is far
// longer than the other, most of its lines have one clear best cell; these are folded into the node
// at the other end, and stay out of the simplex unless a pass finds them a better one.
//
// Nodes are the rows, the columns, and a hub that takes the supply left over and, at a price, may
// stand in for it.
#pragma once

#include <optional>

#include "cost_matrix.hpp"
#include "matrix_groups.hpp"
#include "network_simplex.hpp"

namespace netflow {

// All in grid steps.
struct Margins {
  Span<int64_t> supply, demand;
  Span<int64_t> capacity;        // one for each cell, one for all, or none
  Span<int64_t> shortage_cost;   // one for each column, or none
  Span<int64_t> shortage_limit;  // likewise
  int64_t tolerance;             // unmet demand that is written off
};

template <class T>
class MatrixSimplex {
 public:
  // `scale` clips costs to `cost_limit`, below 2^50; the nodes times that are below 2^57.
  MatrixSimplex(const CostMatrix<T>& matrix, const GridScale& scale, int64_t cost_limit,
                const Margins& margins)
      : matrix_(matrix),
        scale_(scale),
        cost_limit_(cost_limit),
        margins_(margins),
        m_(matrix.rows),
        n_(matrix.columns),
        listed_((matrix.values.size() + 63) / 64, 0),
        supply_(m_ + n_ + 1),
        guess_(m_ + n_ + 1, 0),
        potential_(m_ + n_ + 1) {
    std::copy(margins.supply.begin(), margins.supply.end(), supply_.begin());
    for (Index j = 0; j < n_; ++j) supply_[m_ + j] = -margins.demand[j];
    ample_ = std::accumulate(margins.demand.begin(), margins.demand.end(), int64_t{1});
    const int64_t surplus = std::accumulate(supply_.begin(), supply_.end() - 1, int64_t{0});
    supply_[hub()] = surplus > 0 || !margins.shortage_cost.empty() ? -surplus : 0;
    if (surplus > 0 || !margins.shortage_cost.empty()) {
      for (Index i = 0; i < m_; ++i) add_arc(i, hub(), 0, margins.supply[i] + ample_);
    }
    for (size_t j = 0; j < margins.shortage_cost.size(); ++j) {
      add_arc(hub(), m_ + Index(j), margins.shortage_cost[j], margins.shortage_limit[j]);
    }
    first_cell_ = tail_.size();
  }

  // Returns the unmet demand.
  int64_t solve() {
    const bool small = matrix_.values.size() <= kSmall * size_t(m_ + n_);
    small ? list_all() : list_promising();
    for (int round = 0;; ++round) {
      const int64_t unmet = optimise();
      // Lists grow with the rounds, so that a problem that needs most cells gets them soon.
      if (small || !list_violators(4 << std::min(round / 3, 4))) return unmet;
    }
  }

  // Nodes that are short of supply are above half of `NetworkSimplex::penalty`.
  const Array<int64_t>& potential() const { return potential_; }

  // The used cells in row-major order, their flows, and each column's shortage.
  auto flow() const {
    const Array<int64_t> in_simplex = simplex_->flow();
    Array<int64_t> shortage(n_, 0);
    std::vector<std::pair<int64_t, int64_t>> used;
    for (size_t arc = 0; arc < tail_.size(); ++arc) {
      const Index from = tail_[arc], to = head_[arc];
      const int64_t amount = slot_[arc] != kNone     ? in_simplex[slot_[arc]]
                             : place_[from] == kNone ? supply_[from]
                                                     : -supply_[to];
      if (amount == 0 || to == hub()) continue;
      if (from == hub()) {
        shortage[to - m_] = amount;
      } else {
        used.emplace_back(matrix_.position({from, to - m_}), amount);
      }
    }
    std::sort(used.begin(), used.end());
    Array<int64_t> cells(used.size()), amounts(used.size());
    for (size_t k = 0; k < used.size(); ++k) std::tie(cells[k], amounts[k]) = used[k];
    return std::make_tuple(std::move(cells), std::move(amounts), std::move(shortage));
  }

 private:
  using Simplex = NetworkSimplex<int64_t>;
  static constexpr size_t kSmall = 12;  // cells a node, up to which all are listed
  static constexpr Index kLopsided = 8;

  Index hub() const { return m_ + n_; }
  bool wide() const { return n_ >= kLopsided * int64_t(m_); }
  bool tall() const { return m_ >= kLopsided * int64_t(n_); }

  void add_arc(Index tail, Index head, int64_t cost, int64_t capacity) {
    tail_.push_back(tail), head_.push_back(head);
    cost_.push_back(cost), capacity_.push_back(capacity);
  }

  int64_t capacity_at(size_t position) const {
    const Span<int64_t> given = margins_.capacity;
    return given.empty() ? ample_ : given[given.size() == 1 ? 0 : position];
  }

  bool is_new(Cell cell) const {
    const size_t position = matrix_.position(cell);
    return !(listed_[position / 64] >> position % 64 & 1) && capacity_at(position) > 0;
  }

  void list(Cell cell) {
    const size_t position = matrix_.position(cell);
    if (!is_new(cell) || double(matrix_.values[position]) == INFINITY) return;
    listed_[position / 64] |= uint64_t{1} << position % 64;
    add_arc(cell.row, m_ + cell.column, scale_(matrix_.values[position]), capacity_at(position));
  }

  void list_all() {
    const size_t arcs = tail_.size() + matrix_.values.size();
    tail_.reserve(arcs), head_.reserve(arcs), cost_.reserve(arcs), capacity_.reserve(arcs);
    for (Index i = 0; i < m_; ++i) {
      for (Index j = 0; j < n_; ++j) list({i, j});
    }
  }

  void list_promising() {
    const MatrixPotentials guess = estimate_potentials();
    const int a_row = wide() ? 1 : tall() ? 3 : 10, a_column = tall() ? 1 : wide() ? 3 : 10;
    const auto open = [&](Cell cell) { return margins_.capacity.empty() || is_new(cell); };
    const double ceiling = ceiling_for(matrix_, guess, wide() || tall() ? 4 : 32);
    BestCells<T> best(matrix_, a_row, a_column, ceiling);
    best.scan(guess, open);
    if (ceiling < INFINITY && best.reopen_short_lists()) best.scan(guess, open);
    list(best, tall() ? contested_gap(best.by_row, m_, n_) : INFINITY,
         wide() ? contested_gap(best.by_column, n_, m_) : INFINITY);
  }

  // Lists the cells that are within a gap of the best in their row, or in their column.
  void list(const BestCells<T>& best, double row_gap, double column_gap) {
    for (Index i = 0; i < m_; ++i) {
      const auto cells = best.by_row.of(i);
      for (const auto& cell : cells) {
        if (!(cell.key - cells[0].key > row_gap)) list({i, cell.item});
      }
    }
    for (Index j = 0; j < n_; ++j) {
      const auto cells = best.by_column.of(j);
      for (const auto& cell : cells) {
        if (!(cell.key - cells[0].key > column_gap)) list({cell.item, j});
      }
    }
  }

  // How near a line's second cell must be to its best to be listed: a share of the lines that
  // falls as each node on the short side gets more of them, and its potential more certain.
  static double contested_gap(const Shortlists<double>& best, Index lines, Index others) {
    std::vector<double> gaps;
    for (Index line = 0; line < lines; ++line) {
      const auto cells = best.of(line);
      if (cells.size() > 1) gaps.push_back(cells[1].key - cells[0].key);
    }
    const size_t rank = size_t(3 * std::sqrt(double(others) * lines));
    if (rank >= gaps.size()) return INFINITY;
    std::nth_element(gaps.begin(), gaps.begin() + rank, gaps.end());
    return gaps[rank];
  }

  MatrixPotentials estimate_potentials() {
    MatrixPotentials guess{Array<double>(m_, 0.0), Array<double>(n_, 0.0)};
    const auto cost = [&](Index i, Index j) {
      return std::min(matrix_.steps(i, j), double(cost_limit_));
    };
    const auto transposed = [&](Index j, Index i) { return cost(i, j); };
    const Groups rows = group_lines(m_, n_, wide() ? 1 : tall() ? 8 : 4, cost);
    if (!wide() && !tall() && !groups_are_alike(rows, n_, cost)) return guess;
    const Groups columns = group_lines(n_, m_, tall() ? 1 : wide() ? 8 : 4, transposed);

    // Missing cells are merely dear here, and capacities are ignored: this is only a guess. Each
    // level is at most an eighth of the last, so the recursion is shallow.
    const Index coarse_m = Index(rows.leader.size()), coarse_n = Index(columns.leader.size());
    Array<int64_t> values, shortage_cost, shortage_limit;
    values.reserve(size_t(coarse_m) * coarse_n);
    for (Index i : rows.leader) {
      for (Index j : columns.leader) values.push_back(int64_t(cost(i, j)));
    }
    const Array<int64_t> supply = rows.add_up(margins_.supply);
    const Array<int64_t> demand = columns.add_up(margins_.demand);
    if (!margins_.shortage_cost.empty()) {
      shortage_limit = columns.add_up(margins_.shortage_limit);
      for (Index j : columns.leader) shortage_cost.push_back(margins_.shortage_cost[j]);
    }
    MatrixSimplex<int64_t> coarse({values, coarse_m, coarse_n, 1.0},
                                  GridScale(0, 0, cost_limit_, false), cost_limit_,
                                  {supply, demand, {}, shortage_cost, shortage_limit, ample_});
    coarse.solve();

    const auto bounded = [&](double x) {
      return std::clamp(x, -2.0 * cost_limit_, 2.0 * cost_limit_);
    };
    const Array<int64_t>& found = coarse.potential();
    Array<double> leaders(coarse_m);
    for (Index k = 0; k < coarse_m; ++k) leaders[k] = bounded(double(found[k] - found.back()));
    guess.column = tightest_columns(matrix_, rows.leader, leaders);
    for (double& value : guess.column) value = bounded(value);
    if (wide()) {
      for (Index i = 0; i < m_; ++i) guess.row[i] = leaders[rows.of[i]];
    } else {
      guess.row = tightest_rows(matrix_, guess.column);
      for (double& value : guess.row) value = bounded(value);
    }
    std::copy(guess.row.begin(), guess.row.end(), guess_.begin());
    std::copy(guess.column.begin(), guess.column.end(), guess_.begin() + m_);
    return guess;
  }

  // Lists cells whose exact reduced cost is negative, and says whether there were any.
  bool list_violators(int length) {
    // The penalty on unmet demand would swamp the costs in a double; a smaller one ranks alike.
    const auto is_short = [](int64_t value) { return value > Simplex::penalty() / 2; };
    double reach = double(cost_limit_);
    for (int64_t value : potential_) {
      reach =
          std::max(reach, std::fabs(double(value - (is_short(value) ? Simplex::penalty() : 0))));
    }
    MatrixPotentials rough;
    for (Index node = 0; node < hub(); ++node) {
      const int64_t value = potential_[node];
      (node < m_ ? rough.row : rough.column)
          .push_back(is_short(value) ? double(value - Simplex::penalty()) + 4 * reach : value);
    }
    const double rounding = reach * 0x1p-48;
    const auto violates = [&](Cell cell) {
      const T value = matrix_.values[matrix_.position(cell)];
      return scale_(value) + potential_[cell.row] < potential_[m_ + cell.column] && is_new(cell);
    };
    BestCells<T> best(matrix_, tall() ? length / 2 : length, wide() ? length / 2 : length,
                      rounding - 0.5);
    best.scan(rough, violates);
    const size_t before = tail_.size();
    list(best, INFINITY, INFINITY);
    return tail_.size() > before;
  }

  int64_t optimise() {
    bool unfolds = !simplex_;
    for (size_t arc = slot_.size(); arc < tail_.size() && !unfolds; ++arc) {
      unfolds = place_[tail_[arc]] == kNone || place_[head_[arc]] == kNone;
    }
    if (unfolds) restart();
    Array<Index> tail, head;
    Array<int64_t> cost, capacity;
    const size_t added = tail_.size() - slot_.size();
    tail.reserve(added), head.reserve(added), cost.reserve(added), capacity.reserve(added);
    slot_.reserve(tail_.size());
    for (size_t arc = slot_.size(); arc < tail_.size(); ++arc) {
      const Index from = place_[tail_[arc]], to = place_[head_[arc]];
      slot_.push_back(from == kNone || to == kNone ? kNone : slots_++);
      if (slot_.back() == kNone) continue;
      tail.push_back(from), head.push_back(to);
      // Reduced by the guess, costs steer the first pivots towards the right cells.
      cost.push_back(cost_[arc] + guess_[tail_[arc]] - guess_[head_[arc]]);
      capacity.push_back(capacity_[arc]);
    }
    simplex_->add_arcs(tail, head, cost, capacity);
    const int64_t unmet = simplex_->solve(margins_.tolerance);

    const Array<int64_t> found = simplex_->potential();
    for (size_t k = 0; k < found.size(); ++k)
      potential_[node_at_[k]] = found[k] + guess_[node_at_[k]];
    for (size_t arc = first_cell_; arc < tail_.size(); ++arc) {
      if (place_[head_[arc]] == kNone) potential_[head_[arc]] = potential_[tail_[arc]] + cost_[arc];
      if (place_[tail_[arc]] == kNone) potential_[tail_[arc]] = potential_[head_[arc]] - cost_[arc];
    }
    if (first_cell_ == 0) potential_[hub()] = *std::min_element(&potential_[0], &potential_[m_]);
    return unmet;
  }

  // Starts a simplex over the nodes that cannot be folded into their only neighbour.
  void restart() {
    Array<Index> degree(hub() + 1, 0), only_arc(hub() + 1);
    for (size_t arc = 0; arc < tail_.size(); ++arc) {
      for (Index node : {tail_[arc], head_[arc]}) ++degree[node], only_arc[node] = Index(arc);
    }
    Array<int64_t> merged = supply_, supply;
    place_.assign(hub() + 1, 0);
    for (Index node = wide() ? m_ : 0; node < (wide() ? hub() : tall() ? m_ : 0); ++node) {
      if (degree[node] != 1 || size_t(only_arc[node]) < first_cell_) continue;
      const Index arc = only_arc[node];
      if (capacity_[arc] < std::abs(supply_[node])) continue;
      merged[wide() ? tail_[arc] : head_[arc]] += supply_[node];
      place_[node] = kNone;
    }
    node_at_.clear();
    for (Index node = 0; node <= hub(); ++node) {
      if (place_[node] == kNone) continue;
      place_[node] = Index(node_at_.size());
      node_at_.push_back(node);
      supply.push_back(merged[node]);
    }
    simplex_.emplace(Span<Index>(), Span<Index>(), Span<int64_t>(), Span<int64_t>(), supply);
    slot_.clear();
    slots_ = 0;
  }

  CostMatrix<T> matrix_;
  GridScale scale_;
  int64_t cost_limit_;
  Margins margins_;
  Index m_, n_;
  int64_t ample_;           // more than any cell can carry
  Array<uint64_t> listed_;  // a bit a cell
  Array<int64_t> supply_, guess_, potential_;

  // The listed arcs: the hub's, then cells.
  Array<Index> tail_, head_;
  Array<int64_t> cost_, capacity_;
  size_t first_cell_;

  // The simplex numbers nodes and arcs without the folded ones, for which these hold kNone.
  std::optional<Simplex> simplex_;
  Array<Index> place_, node_at_, slot_;
  Index slots_ = 0;
};

// Returns (used cells, their flows, each column's shortage, potentials, unmet demand).
template <class T>
auto matrix_min_cost(Span<T> cost, int places, int shift, int64_t cost_limit, Span<int64_t> supply,
                     Span<int64_t> demand, Span<int64_t> capacity, Span<int64_t> shortage_cost,
                     Span<int64_t> shortage_limit, int64_t tolerance) {
  const size_t cells = supply.size() * demand.size();
  require(cells > 0 && cost.size() == cells && (capacity.size() <= 1 || capacity.size() == cells) &&
              (shortage_cost.empty() || shortage_cost.size() == demand.size()) &&
              shortage_limit.size() == shortage_cost.size(),
          "sizes");
  const double factor = std::ldexp(double(power_of_ten(places)), shift);
  MatrixSimplex<T> simplex({cost, Index(supply.size()), Index(demand.size()), factor},
                           GridScale(places, shift, cost_limit, false), cost_limit,
                           {supply, demand, capacity, shortage_cost, shortage_limit, tolerance});
  const int64_t unmet = simplex.solve();
  return std::tuple_cat(simplex.flow(), std::make_tuple(simplex.potential(), unmet));
}

}  // namespace netflow
