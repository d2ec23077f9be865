"""The errors that netflow raises."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray


class NetflowError(Exception):
    """The base of every error that netflow raises."""


class InvalidInput(NetflowError, ValueError):
    """An argument, a file or a result is malformed, or is beyond a stated limit."""


class Infeasible(NetflowError):
    """No flow meets the supplies and the bounds.

    Attributes
    ----------
    cut : ndarray of bool
        The nodes that together need more than can reach them; every node, when the totals
        differ. For a transportation model the mask lists the sources, then the destinations.
    shortfall : int or float
        How much is missing.
    problem : Network or a model's problem
        What was being solved.
    """

    def __init__(
        self,
        message: str,
        cut: NDArray[Any] | None = None,
        shortfall: int | float = 0,
        problem: Any = None,
    ) -> None:
        super().__init__(message)
        self.cut = cut
        self.shortfall = shortfall
        self.problem = problem


class Unbounded(NetflowError):
    """The objective improves without end.

    Attributes
    ----------
    cycle : ndarray of int
        The arcs, in order, of an unlimited cycle of negative cost. For a maximum flow, the arcs
        of an unlimited path from the source to the sink.
    problem : Network
        What was being solved.
    """

    def __init__(
        self, message: str, cycle: NDArray[Any] | None = None, problem: Any = None
    ) -> None:
        super().__init__(message)
        self.cycle = cycle
        self.problem = problem
