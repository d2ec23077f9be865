// Upper envelopes of piecewise-linear functions, and the areas between such functions.
//
// A function is a list of points with ascending knots; a repeated knot is a jump. All the functions
// of one call span the same interval. Two are compared by walking their knots together, since both
// are straight between one knot of either and the next. Areas are in closed form, under the uniform
// measure or the logistic one.
#pragma once

#include <cmath>
#include <tuple>

#include "arrays.hpp"
#include "runtime.hpp"

namespace netflow {

struct Polyline {
  const double* knot;
  const double* value;
  size_t points;

  // The value at x on the piece that ends at point `end`.
  double at(size_t end, double x) const {
    if (x == knot[end]) return value[end];
    const double share = (x - knot[end - 1]) / (knot[end] - knot[end - 1]);
    return value[end - 1] + share * (value[end] - value[end - 1]);
  }
};

// Functions of `points` points each, row by row. One row of knots may serve them all.
class Polylines {
 public:
  Polylines(Span<double> knots, Span<double> values, size_t points, Span<int64_t> rows)
      : knots_(knots), values_(values), points_(points) {
    require(points >= 2 && values.size() % points == 0, "values are not in rows");
    require(knots.size() == points || knots.size() == values.size(), "sizes differ");
    const size_t count = values.size() / points;
    for (int64_t row : rows) require(size_t(row) < count, "row out of range");
  }

  Polyline operator[](size_t row) const {
    const size_t first = row * points_;
    return {&knots_[knots_.size() == points_ ? 0 : first], &values_[first], points_};
  }

 private:
  Span<double> knots_, values_;
  size_t points_;
};

// An interval on which both functions are straight.
struct Stretch {
  double x0, x1, a0, a1, b0, b1;
  size_t a_piece, b_piece;

  // Where a and b meet, as a share of the interval, given that they do.
  double crossing() const { return (a0 - b0) / ((a0 - b0) - (a1 - b1)); }
};

template <class Visit>
void walk_together(const Polyline& a, const Polyline& b, const Visit& visit) {
  double x0 = a.knot[0];
  for (size_t i = 1, j = 1; i < a.points && j < b.points;) {
    const double x1 = std::min(a.knot[i], b.knot[j]);
    if (x1 > x0) visit(Stretch{x0, x1, a.at(i, x0), a.at(i, x1), b.at(j, x0), b.at(j, x1), i, j});
    x0 = x1;
    ++(a.knot[i] <= b.knot[j] ? i : j);
  }
}

// The integral of the straight line from (x0, y0) to (x1, y1) against the logistic density.
inline double logistic_area(double x0, double y0, double x1, double y1) {
  // Mass and first moment beyond |x|; written for the tail, they lose nothing far out.
  const auto tail = [](double x) {
    const double odds = std::exp(-std::fabs(x)), mass = odds / (1 + odds);
    return std::make_pair(mass, std::fabs(x) * mass + std::log1p(odds));
  };
  const auto [mass0, moment0] = tail(x0);
  const auto [mass1, moment1] = tail(x1);
  const double mass = x0 >= 0 ? mass0 - mass1 : x1 <= 0 ? mass1 - mass0 : 1 - mass0 - mass1;
  if (!(mass > 0)) return 0;
  const double centre = (moment0 - moment1) / mass;
  return mass * (y0 + std::clamp((centre - x0) / (x1 - x0), 0.0, 1.0) * (y1 - y0));
}

inline double area_above(const Polyline& a, const Polyline& b, bool logistic) {
  double area = 0;
  walk_together(a, b, [&](const Stretch& s) {
    double x0 = s.x0, x1 = s.x1, y0 = s.a0 - s.b0, y1 = s.a1 - s.b1;
    if (y0 <= 0 && y1 <= 0) return;
    if (y0 < 0) x0 += s.crossing() * (s.x1 - s.x0), y0 = 0;
    if (y1 < 0) x1 = s.x0 + s.crossing() * (s.x1 - s.x0), y1 = 0;
    area += logistic ? logistic_area(x0, y0, x1, y1) : (x1 - x0) * (y0 + y1) / 2;
  });
  return area;
}

// For each of the rows, the area that lies under its function and above the base.
inline Array<double> areas_above(Span<double> knots, Span<double> values, size_t points,
                                 Span<int64_t> rows, Span<double> base_knots,
                                 Span<double> base_values, bool logistic) {
  const Polylines functions(knots, values, points, rows);
  const Polyline base = Polylines(base_knots, base_values, base_values.size(), {})[0];
  Array<double> areas(rows.size());
  Interrupt interrupt;
  for (size_t at = 0; at < rows.size(); ++at) {
    areas[at] = area_above(functions[rows[at]], base, logistic);
    interrupt.poll(points + base.points);
  }
  return areas;
}

// Holds the larger of two functions, with a knot only where it bends or jumps.
struct Envelope {
  Array<double> knots, values;

  Polyline view() const { return {knots.data(), values.data(), knots.size()}; }

  void assign(const Polyline& a, const Polyline& b) {
    knots.clear(), values.clear();
    size_t last_piece = 0;
    const auto add = [&](size_t piece, double x0, double y0, double x1, double y1) {
      if (piece == last_piece) {
        knots.pop_back(), values.pop_back();
      } else if (knots.empty() || values.back() != y0) {
        knots.push_back(x0), values.push_back(y0);
      }
      knots.push_back(x1), values.push_back(y1);
      last_piece = piece;
    };
    walk_together(a, b, [&](const Stretch& s) {
      const size_t on_a = s.a_piece, on_b = a.points + s.b_piece;
      if (s.a0 >= s.b0 && s.a1 >= s.b1) return add(on_a, s.x0, s.a0, s.x1, s.a1);
      if (s.a0 <= s.b0 && s.a1 <= s.b1) return add(on_b, s.x0, s.b0, s.x1, s.b1);
      const double share = s.crossing(), x = std::min(s.x0 + share * (s.x1 - s.x0), s.x1);
      // The flatter function gives the height at the crossing with the smaller error.
      const bool a_flatter = std::fabs(s.a1 - s.a0) < std::fabs(s.b1 - s.b0);
      const double y = a_flatter ? s.a0 + share * (s.a1 - s.a0) : s.b0 + share * (s.b1 - s.b0);
      const bool a_first = s.a0 > s.b0;
      add(a_first ? on_a : on_b, s.x0, std::max(s.a0, s.b0), x, y);
      add(a_first ? on_b : on_a, x, y, s.x1, std::max(s.a1, s.b1));
    });
    require(knots.size() >= 2, "the functions span no interval");
  }
};

// The (knots, values) of the largest of the base and the rows' functions.
inline auto upper_envelope(Span<double> knots, Span<double> values, size_t points,
                           Span<int64_t> rows, Span<double> base_knots, Span<double> base_values) {
  const Polylines functions(knots, values, points, rows);
  const Polyline base = Polylines(base_knots, base_values, base_values.size(), {})[0];
  Envelope top, next;
  top.assign(base, base);
  Interrupt interrupt;
  for (int64_t row : rows) {
    next.assign(top.view(), functions[row]);
    std::swap(top, next);
    interrupt.poll(points + top.knots.size());
  }
  return std::make_tuple(std::move(top.knots), std::move(top.values));
}

}  // namespace netflow
