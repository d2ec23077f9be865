"""A stand-in for `scipy.sparse.csgraph.maximum_flow`."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._foreign import naming, stored_cells, summed_matrix
from netflow.engine._max_flow import max_flow
from netflow.engine._network import Network
from netflow.engine._numbers import Number, read_numbers


@dataclass(frozen=True, eq=False, repr=False)
class MaximumFlowResult:
    """What `maximum_flow` returns, with the attributes of SciPy's result.

    Attributes
    ----------
    flow_value : int or float
        The value of the maximum flow.
    flow : csr_array or csr_matrix
        The net flow from i to j, so that `flow[j, i]` is `-flow[i, j]`. It stores an entry for
        every edge and for its reverse.
    """

    flow_value: Number
    flow: Any

    def __repr__(self) -> str:
        return f"MaximumFlowResult with value of {self.flow_value}"


def maximum_flow(
    csgraph: Any, source: int, sink: int, *, method: str = "dinic"
) -> MaximumFlowResult:
    """The maximum flow in a sparse graph, called as `scipy.sparse.csgraph.maximum_flow` is.

    Parameters
    ----------
    csgraph : csr_array or csr_matrix
        Square; entry (i, j) is the capacity of the edge from i to j. Unlike SciPy's, capacities
        may be 64-bit integers, reals or `inf`.
    source, sink : int
        Two different nodes.
    method : {"dinic", "edmonds_karp"}, optional
        Accepted for SciPy's sake; netflow's own method always runs.

    Returns
    -------
    MaximumFlowResult
        Its flow is float64 for floating-point capacities, and otherwise int64.

    Raises
    ------
    TypeError
        If `csgraph` is not in CSR format.
    InvalidInput
        A `ValueError`: if an argument is out of range, or a capacity is negative or NaN.
    Unbounded
        If a path of unlimited edges joins the source to the sink.

    Examples
    --------
    >>> from scipy.sparse import csr_array
    >>> from netflow.interop import maximum_flow
    >>> maximum_flow(csr_array([[0, 2.5, 1], [0, 0, 4], [0, 0, 0]]), 0, 2).flow_value
    3.5
    """
    from scipy.sparse import csr_matrix, issparse

    if not issparse(csgraph) or csgraph.format != "csr":
        raise TypeError(f"csgraph is a {type(csgraph).__name__}; it must be sparse, in CSR format")
    if method not in ("dinic", "edmonds_karp"):
        raise InvalidInput(f"method is {method!r}; it must be 'dinic' or 'edmonds_karp'")
    cells, capacity = stored_cells("capacity", csgraph)
    tail, head = np.divmod(cells, csgraph.shape[0] or 1)
    with naming(lambda _, arc: f"csgraph[{tail[arc]}, {head[arc]}]"):
        capacity = read_numbers("capacity", capacity, unlimited=True, at_least=0)
    net = Network(tail, head, capacity=capacity, nodes=csgraph.shape[0])
    result = max_flow(net, operator.index(source), operator.index(sink))
    value, flow = result.value, result.flow
    if csgraph.dtype.kind == "f":
        value, flow = float(value), flow.astype(np.float64)
    matrix = summed_matrix(np.r_[tail, head], np.r_[head, tail], np.r_[flow, -flow], csgraph.shape)
    return MaximumFlowResult(
        value, csr_matrix(matrix) if isinstance(csgraph, csr_matrix) else matrix
    )
