"""A problem as files hold it: the name of a function, and its arguments."""

from __future__ import annotations

import difflib
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import netflow
from netflow.engine._errors import InvalidInput
from netflow.engine._network import Network, read_network
from netflow.engine._result import Result
from netflow.engine._wording import counted, show
from netflow.models._bipartite import Bipartite

MODELS = (
    "transport",
    "bottleneck",
    "chance_bottleneck",
    "chance_cost",
    "time_cost",
    "uncertain_time",
    "lexicographic_bottleneck",
)
PRIMITIVES = (
    "min_cost_flow",
    "max_flow",
    "feasible_flow",
    "threshold_flow",
    "convex_cost_flow",
    "cost_curve",
    "mean_risk_flow",
    "lexicographic_flow",
)


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A problem that is ready to solve or to write: a function's name and its arguments.

    Attributes
    ----------
    model : str
        The name of a model or of a primitive, such as "transport" or "max_flow".
    arguments : dict
        That function's arguments, by name. A primitive's `Network` is under "net".
    description : str
        One line on what was read, and from where.

    Examples
    --------
    >>> import netflow as nf
    >>> problem = nf.Problem("transport", dict(supply=[5], demand=[2, 4], cost=[[1, 3]]))
    >>> problem.solve(shortage_cost=10).cost
    21
    """

    model: str
    arguments: dict[str, Any]
    description: str = field(default="")

    def __post_init__(self) -> None:
        check_names(self.model, self.arguments)

    @property
    def network(self) -> Network:
        """The network of a primitive's problem, such as a DIMACS file holds."""
        if self.model in MODELS:
            raise AttributeError(f"a {self.model} problem has matrices, not a network")
        return read_network(self.arguments["net"])

    def solve(self, **changes: Any) -> Any:
        """Call the function. Keywords, such as `alpha` or `progress`, add to its arguments.

        Returns
        -------
        Result
            Whatever the function returns.
        """
        if "progress" not in parameters(self.model):
            changes.pop("progress", None)
        arguments = {**self.arguments, **changes}
        check_names(self.model, arguments)
        return _function(self.model)(**arguments)

    def __repr__(self) -> str:
        return f"<{self.model} problem: {self.description or ', '.join(self.arguments)}>"


def read_model(name: Any) -> str:
    """The name of a model or a primitive, which may be written with hyphens or capitals."""
    model = show(name).strip().lower().replace("-", "_")
    if model not in MODELS + PRIMITIVES:
        raise InvalidInput(
            f"the model {quoted(name)} is unknown; {hint(model, MODELS + PRIMITIVES)}"
        )
    return model


def _function(model: str) -> Callable[..., Result]:
    return getattr(netflow, read_model(model))


def parameters(model: str) -> dict[str, bool]:
    """The names of a function's arguments, each with whether it is required."""
    signature = inspect.signature(_function(model))
    return {name: about.default is about.empty for name, about in signature.parameters.items()}


def check_names(model: str, arguments: Mapping[str, Any]) -> None:
    known = parameters(model)
    for name in arguments:
        if name not in known:
            choices = [name for name in known if name != "progress"]
            raise InvalidInput(f"{model} takes no {quoted(name)}; {hint(name, choices)}")
    for name, required in known.items():
        if required and name not in arguments:
            raise InvalidInput(f'{model} needs "{name}", which is not given')


def validated(problem: Problem) -> Bipartite:
    """A model's own checked form of its problem."""
    home = sys.modules[_function(problem.model).__module__]
    kind = getattr(home, problem.model.title().replace("_", "") + "Problem")
    wanted = inspect.signature(kind).parameters
    return kind(**{name: value for name, value in problem.arguments.items() if name in wanted})


def described(model: str, arguments: dict[str, Any], *remarks: str) -> Problem:
    """A checked problem, with a description that gives its sizes and totals."""
    problem = Problem(model, arguments)
    if model in MODELS:
        data = validated(problem)
        sizes = (
            f"{counted(data.shape[0], 'source')} (supply {show(data._supply.total())}), "
            f"{counted(data.shape[1], 'destination')} (demand {show(data._demand.total())})"
        )
    else:
        net = problem.network
        sizes = f"{counted(net.node_count, 'node')}, {counted(net.arc_count, 'arc')}"
        if "source" in arguments and "sink" in arguments:
            sizes += f", from {show(arguments['source'])} to {show(arguments['sink'])}"
        elif net._supply.size:
            offered, wanted = net._supply.total(net.supply > 0), net._supply.total(net.supply < 0)
            sizes += f", supply {show(offered)}, demand {show(-wanted)}"
    return Problem(model, arguments, "; ".join([sizes, *filter(None, remarks)]))


def quoted(value: Any) -> str:
    """Text from a file as messages give it: inert, short and in quotes."""
    text = show(value)
    return f'"{text if len(text) <= 40 else text[:37] + "..."}"'


def hint(word: str, choices: Iterable[str]) -> str:
    """The choice that a misspelt word is closest to, or else all the choices."""
    choices = list(choices)
    close = difflib.get_close_matches(word[:100].lower(), choices, n=1, cutoff=0.7)
    if close:
        return f"did you mean {quoted(close[0])}?"
    return f"choose from {', '.join(map(show, choices))}"
