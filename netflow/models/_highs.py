"""Linear programmes by SciPy's HiGHS, for constraints that a network cannot hold."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array

TOLERANCE = 1e-10  # the tightest that HiGHS takes
# SciPy also says 2 for a matrix entry of 1e15 or more, so callers scale theirs far below that.
_OPTIMAL, _INFEASIBLE = 0, 2
# Tolerances and presolving, tried in turn. Presolve seldom pays, but can get round bad pivots.
_ATTEMPTS = ((TOLERANCE, False), (TOLERANCE, True), (10 * TOLERANCE, False))
_QUICK = 10_000  # a matrix with fewer entries is solved in a fraction of a second


def unsolvable(symptom: str) -> InvalidInput:
    return InvalidInput(
        f"the impurity limits are too ill-conditioned to solve to 1e-9 in float64: {symptom}"
    )


def solve_lp(
    cost: Array, matrix: Any, bound: Array, tight: Array, upper: Array, has_plan: bool = False
) -> tuple[Array, Array] | None:
    """A vertex x of least cost and the rows' prices, or None if there is no x.

    ``0 <= x <= upper`` and ``matrix @ x <= bound``, with equality on the `tight` rows. The reduced
    costs are ``cost - price @ matrix``. If it `has_plan`, a verdict of infeasible is not believed.
    """
    from scipy.optimize import linprog

    rows = matrix.tocsr()
    bounds = np.column_stack([np.zeros(upper.size), upper])
    programme = cost, rows[~tight], bound[~tight], rows[tight], bound[tight], bounds
    for tolerance, presolve in _ATTEMPTS:
        options = {f"{side}_feasibility_tolerance": tolerance for side in ("primal", "dual")}
        options["presolve"] = presolve
        run = partial(linprog, *programme, method="highs-ds", options=options)
        answer = run() if rows.nnz < _QUICK else _interruptibly(run)
        if answer.status == _OPTIMAL:
            price = np.zeros(bound.size)
            price[~tight], price[tight] = answer.ineqlin.marginals, answer.eqlin.marginals
            return answer.x, price
        if answer.status == _INFEASIBLE and not has_plan:
            break
    if answer.status != _INFEASIBLE:
        raise unsolvable(answer.message)
    return None


def _interruptibly(run: Callable[[], Any]) -> Any:
    """HiGHS ignores Ctrl-C, so it gets a thread, which an interruption leaves to finish alone."""
    from concurrent.futures import Future

    outcome: Future[Any] = Future()

    def work() -> None:
        try:
            outcome.set_result(run())
        except BaseException as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    while worker.is_alive():
        worker.join(0.1)
    return outcome.result()
