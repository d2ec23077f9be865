"""The base of the results that hold a flow on a network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.engine._checks import check_feasible
from netflow.engine._graphs import FlowConversions
from netflow.engine._labels import pick
from netflow.engine._network import Network
from netflow.engine._numbers import Array
from netflow.engine._result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Flow(Result, FlowConversions):
    """A flow on a network.

    Attributes
    ----------
    network : Network
        The problem that was solved.
    flow : ndarray
        The amount on each arc, in the network's order; integers if the quantities are whole.
    """

    network: Network
    flow: Array

    _row_noun = "used arc"

    def _verify(self) -> None:
        check_feasible(self.network, self.flow)

    def _row_count(self) -> int:
        return int(np.count_nonzero(self.flow))

    def _columns(self, most: int | None = None) -> dict[str, Sequence[Any]]:
        net, used = self.network, np.flatnonzero(self.flow)[:most]
        return {
            "arc": used.tolist(),
            "tail": pick(net.nodes, net.tail[used]),
            "head": pick(net.nodes, net.head[used]),
            "flow": self.flow[used].tolist(),
        }
