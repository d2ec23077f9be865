"""What the NetworkX backend accepts and declines, and its errors in NetworkX's terms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from networkx.algorithms import flow

from netflow.engine._errors import Infeasible, InvalidInput, Unbounded
from netflow.engine._foreign import GraphArcs
from netflow.engine._numbers import Numbers, read_numbers
from netflow.engine._wording import named, show

_INTEGERS = (int, np.integer, np.bool_)
_FLOATS = (float, np.float32, np.float16)
_EXACT_IN_A_FLOAT = 2**53


class Column(NamedTuple):
    """The values of one attribute."""

    numbers: Numbers
    floats: bool  # some finite value is a float, whole or not
    large: bool  # some value is an integer that a float cannot hold

    def require_exact_beside(self, other: Column) -> None:
        """Decline large integers if they would be added to floats, and so rounded."""
        if self.large and other.floats:
            raise NotImplementedError("integers beyond 2**53 cannot be held exactly beside floats")


def read_column(name: str, values: list[Any], unlimited: bool = False) -> Column:
    """Ints and floats as numbers. Other types, such as `Fraction`, are declined."""
    kinds = set(map(type, values))
    for kind in kinds:
        if not issubclass(kind, _INTEGERS + _FLOATS):
            raise NotImplementedError(f"a {name} is a {kind.__name__}, and not an int or a float")
    numbers = read_numbers(name, values, unlimited=unlimited)
    floats = any(issubclass(kind, _FLOATS) for kind in kinds) and any(
        value != math.inf and isinstance(value, _FLOATS) for value in values
    )
    large = numbers.size >= _EXACT_IN_A_FLOAT and any(
        isinstance(value, _INTEGERS) and int(value) != float(value) for value in values
    )
    column = Column(numbers, floats, large)
    column.require_exact_beside(column)
    return column


def check_flow_func(flow_func: Any, options: Mapping[str, Any]) -> None:
    """Accept NetworkX's own methods, with the options that bear only on their speed."""
    if flow_func is None:
        if options:
            raise nx.NetworkXError(
                "You have to explicitly set a flow_func if you need to pass parameters via kwargs."
            )
        return
    if not callable(flow_func):
        raise nx.NetworkXError("flow_func has to be callable.")
    augmenting = (flow.boykov_kolmogorov, flow.dinitz, flow.edmonds_karp)
    if flow_func not in (*augmenting, flow.preflow_push, flow.shortest_augmenting_path):
        raise NotImplementedError("flow_func is not one of NetworkX's own")
    for name, value in options.items():
        if flow_func is flow.preflow_push:
            tuning = name == "global_relabel_freq" and (value is None or value >= 0)
            unset = name == "residual" and value is None
        else:
            tuning = name == "two_phase" and flow_func is flow.shortest_augmenting_path
            unset = name in ("residual", "cutoff") and value is None
        if not (tuning or unset):
            raise NotImplementedError(f"{name} is not supported")


@contextmanager
def in_networkx_terms(arcs: GraphArcs, unbounded: str) -> Iterator[None]:
    """Raise NetworkX's exceptions for the engine's. What the engine refuses is declined."""
    try:
        yield
    except InvalidInput as error:
        raise NotImplementedError(str(error)) from None
    except Unbounded:
        raise nx.NetworkXUnbounded(unbounded) from None
    except Infeasible as error:
        if error.cut is None or error.cut.all():
            raise nx.NetworkXUnfeasible("total node demand is not zero") from None
        needy = np.flatnonzero(error.cut & (error.problem.supply < 0))
        raise nx.NetworkXUnfeasible(
            f"no flow satisfies all node demands: {show(error.shortfall)} short at "
            f"{named('node', arcs.nodes, needy)}"
        ) from None
