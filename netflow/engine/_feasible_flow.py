"""A flow that meets the supplies and the bounds."""

from __future__ import annotations

from netflow.core import _kernels
from netflow.engine._flow import Flow
from netflow.engine._forward import ForwardNetwork
from netflow.engine._max_flow import read_method
from netflow.engine._network import Network, read_network


def feasible_flow(net: Network, *, method: str | None = None) -> Flow:
    """Find a flow that meets every supply and keeps within the bounds. Costs are ignored.

    Parameters
    ----------
    net : Network
    method : str, optional
        The kernel, as for `max_flow`.

    Returns
    -------
    Flow

    Raises
    ------
    Infeasible
        If there is none. Its `cut` is the smallest set of nodes with the largest shortfall.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0, 1], [1, 2, 2], supply=[5, 0, -5], capacity=[3, 2, 4])
    >>> nf.feasible_flow(net).flow
    array([3, 2, 3])
    """
    kernel = read_method(method)
    forward = ForwardNetwork.of(read_network(net))
    steps, cut, unmet = _kernels.meet_demand(*forward.arrays(), kernel)
    if unmet > forward.scaled.tolerance:
        raise forward.infeasible(cut.view(bool), unmet)
    return Flow(net, forward.flow(steps))
