// Gathers similar rows, or similar columns, of a cost matrix into small groups.
//
// Nothing is known of where the costs came from, so a line of the matrix is placed by its costs to
// a few landmarks on the other side, and lines are split as in a k-d tree.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "arrays.hpp"

namespace netflow {

struct Groups {
  Array<Index> of;      // each line's group
  Array<Index> leader;  // each group's most central line

  Array<int64_t> add_up(Span<int64_t> amounts) const {
    Array<int64_t> sums(leader.size(), 0);
    for (size_t line = 0; line < amounts.size(); ++line) sums[of[line]] += amounts[line];
    return sums;
  }
};

// `cost(line, other)` is finite and within a float's range.
template <class Cost>
Groups group_lines(Index lines, Index others, Index group_size, const Cost& cost) {
  constexpr int kLandmarks = 6;
  struct Place {
    std::array<float, kLandmarks> at;
    Index line;
  };
  Array<Place> places(lines);
  for (int k = 0; k < kLandmarks; ++k) {
    const Index landmark = Index(std::fmod(0.1 + 0.618034 * k, 1.0) * others);
    for (Index line = 0; line < lines; ++line) {
      places[line].at[k] = group_size > 1 ? float(cost(line, landmark)) : 0;
      places[line].line = line;
    }
  }

  Groups groups{Array<Index>(lines), {}};
  std::vector<std::pair<Place*, Place*>> pending{{places.data(), places.data() + lines}};
  while (!pending.empty()) {
    const auto [begin, end] = pending.back();
    pending.pop_back();
    std::array<float, kLandmarks> low = begin->at, high = begin->at;
    for (const Place* place = begin; place != end; ++place) {
      for (int k = 0; k < kLandmarks; ++k) {
        low[k] = std::min(low[k], place->at[k]), high[k] = std::max(high[k], place->at[k]);
      }
    }
    if (end - begin > group_size) {
      int axis = 0;
      for (int k = 1; k < kLandmarks; ++k) {
        if (high[k] - low[k] > high[axis] - low[axis]) axis = k;
      }
      Place* const middle = begin + ((end - begin) / group_size + 1) / 2 * group_size;
      std::nth_element(begin, middle, end,
                       [axis](const Place& a, const Place& b) { return a.at[axis] < b.at[axis]; });
      pending.insert(pending.end(), {{middle, end}, {begin, middle}});
      continue;
    }
    const auto off_centre = [&](const Place& place) {
      float sum = 0;
      for (int k = 0; k < kLandmarks; ++k) sum += std::fabs(2 * place.at[k] - low[k] - high[k]);
      return sum;
    };
    const Place* leader = begin;
    for (const Place* place = begin; place != end; ++place) {
      groups.of[place->line] = Index(groups.leader.size());
      if (off_centre(*place) < off_centre(*leader)) leader = place;
    }
    groups.leader.push_back(leader->line);
  }
  return groups;
}

// Whether lines resemble their leaders, on a sample, much more than they resemble other lines.
template <class Cost>
bool groups_are_alike(const Groups& groups, Index others, const Cost& cost) {
  const int64_t lines = groups.of.size();
  double from_leader = 0, from_stranger = 0;
  for (int64_t k = 0; k < 256; ++k) {
    const Index line = Index(k * 7919 % lines), other = Index(k * 104729 % others);
    const double own = cost(line, other);
    from_leader += std::fabs(own - cost(groups.leader[groups.of[line]], other));
    from_stranger += std::fabs(own - cost(Index((k * 15485863 + lines / 2) % lines), other));
  }
  return from_leader < 0.45 * from_stranger;
}

}  // namespace netflow
