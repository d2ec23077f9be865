"""Linear programmes by SciPy's HiGHS, for constraints that a network cannot hold."""

from __future__ import annotations

from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array

TOLERANCE = 1e-10  # the tightest that HiGHS takes
_OPTIMAL, _INFEASIBLE = 0, 2


def unsolvable(symptom: str) -> InvalidInput:
    return InvalidInput(
        f"the impurity limits are too ill-conditioned to solve to 1e-9 in float64: {symptom}"
    )


def solve_lp(
    cost: Array, matrix: Any, bound: Array, tight: Array, upper: Array
) -> tuple[Array, Array] | None:
    """A vertex x of least cost and the rows' prices, or None if there is no x.

    ``0 <= x <= upper`` and ``matrix @ x <= bound``, with equality on the `tight` rows. The reduced
    costs are ``cost - price @ matrix``.
    """
    from scipy.optimize import linprog

    rows = matrix.tocsr()
    answer = linprog(
        cost,
        rows[~tight],
        bound[~tight],
        rows[tight],
        bound[tight],
        np.column_stack([np.zeros(upper.size), upper]),
        method="highs-ds",
        options={
            "primal_feasibility_tolerance": TOLERANCE,
            "dual_feasibility_tolerance": TOLERANCE,
            "presolve": False,
        },
    )
    if answer.status == _INFEASIBLE:
        return None
    if answer.status != _OPTIMAL:
        raise unsolvable(answer.message)
    price = np.zeros(bound.size)
    price[~tight], price[tight] = answer.ineqlin.marginals, answer.eqlin.marginals
    return answer.x, price
