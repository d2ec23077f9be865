"""Whatever stands in for an argument, the outcome is a right answer or a NetflowError."""

import inspect
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import netflow as nf
from tests.calls import solver_calls

NESTED = [1]
NESTED.append(NESTED)
ENDLESS, NO_ARGUMENTS = range(10**30), [{}, {}, {}]
JUNK = [
    *(None, True, 0, -1, 2, 0.5, 2**63, 10**400, 5e-324, 1e308, math.nan, math.inf, -math.inf, 1j),
    *("", "text", b"bytes", object(), len, int, Ellipsis, Decimal("NaN"), Fraction(1, 3)),
    *([], [[]], [[], []], [None], [[1, 2], [3]], [[1, [2]], 3], ["a", 1], [[[[1]]]], NESTED),
    *({}, {"a": 1}, {0: "a"}, {1, 2, 3}, range(3), ENDLESS, NO_ARGUMENTS, [[1], [2], [3]]),
    *(np.zeros((0, 3)), np.zeros((3, 0)), np.zeros((3, 3, 0)), np.array(None), np.array("a")),
    *(np.zeros(3, "i4,f8"), np.zeros(3, "M8[s]"), np.ones(3, "m8[s]"), np.ma.masked),
    *(np.ma.masked_all(3), np.ma.masked_all((3, 3)), sparse.coo_array((3, 3)), sparse.eye(2)),
    *(sparse.eye(3) * 1j, sparse.eye(3) * math.nan, nf.Network([], []), nf.Quadratic(1)),
]
ENTRIES = [math.nan, math.inf, -math.inf, -1, 0, 1e308, -1e308, 5e-324, 2**200, None, "a"]


def spoiled(value):
    """Junk, and the value with a wrong shape or with an extreme entry in one place or in all."""
    yield from JUNK
    if isinstance(value, np.ndarray):
        yield from (value[:-1], value[..., :-1], value[None], value.astype(complex), iter(value))
        yield from (value.astype(kind) for kind in (str, bool, np.float16, np.longdouble))
        for entry in ENTRIES:
            for place in (0, slice(None)):
                changed = value.astype(object)
                changed.flat[place] = entry
                yield changed.tolist()


def attempt(function, arguments):
    try:
        result = function(**arguments)
    except nf.NetflowError as error:
        assert str(error)
        return
    if isinstance(result, nf.Network):
        for solver in (nf.min_cost_flow, nf.feasible_flow):
            attempt(solver, {"net": result})
    elif isinstance(result, nf.Result):
        nf.verify(result)
    assert repr(result) and str(result)


def all_calls():
    calls = solver_calls(np.random.default_rng(0))
    net, table = calls[nf.min_cost_flow]["net"], calls[nf.transport]
    arrays = {name: getattr(net, name) for name in ("supply", "cost", "capacity", "lower")}
    matrix, row, margins = (
        table["cost"],
        np.arange(1, 4),
        {x: table[x] for x in ("supply", "demand")},
    )
    calls[nf.transport] = table | {"capacity": matrix + 5, "shortage_cost": row}
    calls[nf.time_cost] |= {"up_to": matrix + 5}
    calls[nf.lexicographic_bottleneck] |= {"impurity": row, "max_impurity": row + 1}
    curve = nf.cost_curve(net, 0, 1)
    linear = nf.uncertain.Linear(matrix, matrix + 1)
    return calls | {
        nf.Network: {"tail": net.tail, "head": net.head, **arrays},
        net.replace: arrays,
        nf.Solver: {"net": net},
        nf.Solver(net).solve: arrays,
        nf.Quadratic: {"coefficient": row},
        nf.PiecewiseLinear: {"up_to": row, "slope": row},
        nf.expand_curve: calls[nf.convex_cost_flow],
        curve.flow_at: {"amount": 1},
        curve.cost_at: {"amount": 1},
        nf.shuttle_steps: {**margins, "travel_time": matrix, "load": 2, "interval": 1},
        nf.uncertain.Linear: {"low": matrix, "high": matrix + 1},
        nf.uncertain.Zigzag: {"low": matrix, "mode": matrix + 1, "high": matrix + 2},
        nf.uncertain.Normal: {"mean": matrix, "std": matrix},
        nf.uncertain.Empirical: {"values": row, "beliefs": row / 4},
        linear.inverse: {"p": row / 4},
        nf.verify: {"result": curve},
        nf.set_threads: {"count": None},
        nf.solve_many: {"function": nf.min_cost_flow, "problems": [net]},
        nf.Network.from_sparse: {
            next(iter(inspect.signature(nf.Network.from_sparse).parameters)): sparse.csr_array(
                matrix
            )
        },
    }


CALLS = all_calls()


def is_the_callers_affair(name, junk):
    """A function with the wrong signature, calls that do not fit one, or calls without end."""
    if name == "problems":
        return junk is ENDLESS or junk is NO_ARGUMENTS
    return name in ("function", "progress") and callable(junk)


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__qualname__)
def test_every_argument_may_be_junk(function):
    arguments, escaped = CALLS[function], []
    function(**arguments)
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        for junk in spoiled(arguments.get(name)):
            if is_the_callers_affair(name, junk):
                continue
            try:
                attempt(function, arguments | {name: junk})
            except Exception as error:
                escaped.append(f"{name}={junk!r:.50}: {error!r:.110}".replace("\n", ""))
    nf.set_threads(None)
    assert not escaped, "\n".join(escaped)


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0)])
@pytest.mark.parametrize(
    "function", [x for x in CALLS if "sources" in inspect.signature(x).parameters]
)
def test_a_side_may_be_empty(function, shape):
    empty = np.zeros(shape)
    names = list(inspect.signature(function).parameters.values())[2:]
    matrices = [empty for name in names if name.kind is name.POSITIONAL_OR_KEYWORD]
    if function is nf.uncertain_time:
        matrices = [nf.uncertain.Linear(empty, empty)]
    result = function(np.ones(shape[0]), np.zeros(shape[1]), *matrices)
    nf.verify(result)
    assert (result[0] if isinstance(result, nf.Frontier) else result).routes == []
    if shape[1]:
        with pytest.raises(nf.Infeasible):
            function([], np.ones(shape[1]), *matrices)


@pytest.mark.parametrize("method", [None, "push_relabel", "pseudoflow", "search_trees"])
def test_a_network_may_have_no_nodes(method):
    assert nf.feasible_flow(nf.Network([], []), method=method).flow.size == 0
