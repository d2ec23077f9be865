"""Lexicographic optima by methods that share no code with netflow."""

from fractions import Fraction

import numpy as np
from scipy.optimize import linprog


def by_linprog(key, rows, bound, tight, upper):
    """The profile of one linprog a level, each on the optimal face of the last; or None."""
    tight, bounds, profile = tight.copy(), np.c_[np.zeros(key.size), upper], []
    for level in np.unique(key)[::-1].tolist():
        cost = (key == level) * 1.0
        answer = linprog(cost, rows[~tight], bound[~tight], rows[tight], bound[tight], bounds)
        if answer.status == 2:
            assert not profile
            return None
        at_lower, at_upper = answer.lower.marginals > 1e-9, answer.upper.marginals < -1e-9
        bounds[at_lower, 1], bounds[at_upper, 0] = bounds[at_lower, 0], bounds[at_upper, 1]
        tight[~tight] = answer.ineqlin.marginals < -1e-9
        if answer.fun > 1e-8:
            profile.append((level, answer.fun))
    return profile


def by_fractions(key, rows, bound, tight, upper):
    """The same by an exact simplex whose costs are vectors, with Bland's rule. `bound` is >= 0."""
    capped = np.flatnonzero(upper != np.inf)
    rows = np.vstack([rows, np.eye(key.size)[capped]])
    bound, tight = np.r_[bound, upper[capped]], np.r_[tight, np.zeros(capped.size, bool)]
    count, levels = len(rows), np.unique(key)[::-1]
    # The first objective drives the slacks of the equalities to zero.
    costs = np.zeros((1 + levels.size, key.size + count + 1))
    costs[0, key.size : -1], costs[1:, : key.size] = tight, key == levels[:, None]
    table = np.vstack([np.c_[rows, np.eye(count), bound], costs])
    table = np.array([[Fraction(x) for x in row] for row in table.tolist()])
    table[count] -= table[:count][tight].sum(axis=0)
    basis = list(range(key.size, key.size + count))
    while True:
        leading = (next((x for x in column if x), 0) for column in table[count:, :-1].T)
        entering = next((at for at, cost in enumerate(leading) if cost < 0), None)
        if entering is None:
            break
        blocking = np.flatnonzero(table[:count, entering] > 0)
        row = min(blocking, key=lambda r: (table[r, -1] / table[r, entering], basis[r]))
        table[row] /= table[row, entering]
        for other in np.flatnonzero(table[:, entering]):
            if other != row:
                table[other] -= table[other, entering] * table[row]
        basis[row] = entering
    if table[count, -1]:
        return None
    return [(k, float(-x)) for k, x in zip(levels.tolist(), table[count + 1 :, -1]) if x]


def transport_programme(supply, demand, time, impurity=None, max_impurity=None, capacity=np.inf):
    """The arguments of either method. Impurities are (m, kinds) or (m, n, kinds)."""
    m, n = time.shape
    arriving = np.tile(np.eye(n), m)
    rows, bound = [arriving, np.kron(np.eye(m), np.ones(n))], [demand, supply]
    if impurity is not None:
        excess = (impurity if impurity.ndim == 3 else impurity[:, None]) - max_impurity
        rows += [arriving * kind for kind in np.nan_to_num(excess, neginf=0).reshape(m * n, -1).T]
        bound += [np.zeros(max_impurity.size)]
    rows, bound = np.vstack(rows), np.concatenate(bound)
    exists = np.isfinite(time).ravel()
    upper = np.broadcast_to(capacity, (m, n)).ravel() * 1.0
    key = time.ravel()[exists]
    return key, rows[:, exists], bound * 1.0, np.arange(bound.size) < n, upper[exists]


def assert_same_profile(profile, expected):
    assert [key for key, _ in profile] == [key for key, _ in expected]
    np.testing.assert_allclose([x for _, x in profile], [x for _, x in expected], rtol=1e-9)
