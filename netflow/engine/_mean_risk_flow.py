"""The integer flow of least mean + k standard deviations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.engine._arc_costs import real, require_whole_quantities
from netflow.engine._checks import TOLERANCE, check_feasible, require, require_stated, stated_array
from netflow.engine._convex_cost_flow import read_start
from netflow.engine._convex_solve import about
from netflow.engine._flow import Flow
from netflow.engine._network import Network, read_network
from netflow.engine._numbers import Array, Number, Numbers, read_numbers, read_scalar
from netflow.engine._result import Progress, check_progress
from netflow.engine._risk_bounds import Moments, check_least, moments
from netflow.engine._risk_search import RiskSearch


@dataclass(frozen=True, eq=False, repr=False)
class MeanRiskFlow(Flow):
    """An integer flow of least mean + k standard deviations, and the proof that it is.

    Attributes
    ----------
    std : ndarray
    k : int or float
    objective : int or float
        ``mean + k * sqrt(variance)``.
    mean, variance : int or float
        Those of the flow's total cost; exact Python ints for whole data.
    hull : ndarray, shape (points, 2)
        The (mean, variance) of each distinct flow that the search met, by rising mean. All lie on
        the lower convex hull of the integer flows.
    solves : int
        The number of convex flow problems that were solved.
    weights, potentials : ndarray, shapes (solves,) and (solves, nodes)
        The weight of the variance in each, and its potentials. Together they prove the optimum.
    """

    std: Array
    k: Number
    objective: Number
    mean: Number
    variance: Number
    hull: Array
    solves: int
    weights: Array
    potentials: Array

    _headline = ("objective", "mean", "variance", "solves")

    def _verify(self) -> None:
        net = self.network
        std, k = _read_risk(net, self.std, self.k)
        flow = check_feasible(net, self.flow)
        used = np.flatnonzero(flow != 0)
        actual = moments(net._cost, std, k, used, flow[used])
        check_moments(self, "objective", actual, k)
        volume = float(np.abs(real(flow)).sum())
        check_least(net, std, k, actual, volume, (self.weights, self.potentials))


def check_moments(result: Any, objective: str, actual: Moments, k: Number) -> None:
    """Check a result's stated objective, `mean`, `variance` and `hull`."""
    require_stated(objective, getattr(result, objective), actual.objective, actual.scale)
    require_stated("mean", result.mean, actual.mean, actual.scale)
    require_stated("variance", result.variance, actual.variance)
    mean, variance = stated_array("hull", result.hull, (np.size(result.hull) // 2, 2), False).T
    margin = TOLERANCE * actual.scale
    own = (np.abs(mean - actual.mean) <= margin) & (
        np.abs(variance - actual.variance) <= TOLERANCE * actual.variance
    )
    require(own.any(), "its own mean and variance are not on its hull")
    # Variances below the least float are stored as 0.
    beats = mean + k * np.sqrt(np.maximum(variance, 1e-307)) < actual.objective - margin
    require(not beats.any(), "a point of its hull has a lower objective")


def mean_risk_flow(
    net: Network, std: Any, k: Any, *, start: Any = None, progress: Progress | None = None
) -> MeanRiskFlow:
    """The integer flow x of least ``net.cost @ x + k * sqrt(sum((std * x) ** 2))``.

    That is the mean plus `k` standard deviations of the total cost, when the arcs' unit costs are
    independent. The optimum is global.

    Parameters
    ----------
    net : Network
        Its supplies and bounds must be whole. Its costs are the means.
    std : number or array_like
        The standard deviation of each arc's unit cost; at least 0.
    k : number
        At least 0.
    start : Flow or array_like, optional
        An earlier result on the same arcs, or a flow, to go on from.
    progress : callable, optional
        Called with the number of solves so far, and None.

    Returns
    -------
    MeanRiskFlow
        With `objective`, `flow`, `mean`, `variance`, the `hull` points met and the `solves` made.

    Raises
    ------
    Infeasible
        If no flow meets the supplies.
    Unbounded
        If flow round unlimited cycles gains more than its risk costs.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0], [1, 1], supply=[10, -10], cost=[4, 5])
    >>> result = nf.mean_risk_flow(net, std=[2, 1], k=2)
    >>> result.flow.tolist(), round(result.objective, 4)
    ([3, 7], 65.4391)
    """
    check_progress(progress)
    net = read_network(net)
    deviations, k = _read_risk(net, std, k)
    search = RiskSearch(net, deviations, k)
    with about(net):
        search.begin(read_start(net, start))
        while True:
            if progress is not None:
                progress(len(search.visits), None)
            aim = search.next_aim()
            if aim is None:
                return _result(search)
            search.visit(aim, search.nearest(aim).basis)


def _read_risk(net: Network, std: Any, k: Any) -> tuple[Numbers, Number]:
    require_whole_quantities(net, "the optimum is over integer flows")
    return read_numbers("std", std, (net.arc_count,), at_least=0), read_scalar("k", k, at_least=0)


def _result(search: RiskSearch) -> MeanRiskFlow:
    best = search.best()
    assert best.basis.grid is not None
    amounts = best.basis.grid.decode(best.basis.flow)
    flow = np.zeros(search.net.arc_count, amounts.dtype)
    flow[best.basis.arcs] = amounts
    points = {(float(visit.found.mean), float(visit.found.variance)) for visit in search.visits}
    result = MeanRiskFlow(
        search.net,
        flow,
        search.std.values,
        search.k,
        best.found.objective,
        best.found.mean,
        best.found.variance,
        np.array(sorted(points)),
        len(search.visits),
        np.array([visit.bounds.weight for visit in search.visits]),
        np.array([visit.potential for visit in search.visits]),
    )
    vars(result)["_basis"] = best.basis
    return result
