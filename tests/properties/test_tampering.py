"""`verify` rejects a result whose values, flow or claim to be optimal is false, at any scale."""

from dataclasses import fields, replace

import numpy as np
import pytest

import netflow as nf
from tests.calls import solver_calls
from tests.properties.dice import holds

STATED = {"cost", "value", "threshold", "objective", "mean", "variance", "time", "preference"}
STATED |= {"budget", "expected_time", "amount", "flow", "quantity", "first_flow", "profile"}
SCALES = {"amounts": ["small", "decimal", "real"], "prices": ["small", "decimal", "real"]}


def draw_calls(dice, seed):
    unit, coin = (kind() or 1 for kind in (dice.amount, dice.price))
    unit, coin = (int(x) if x == int(x) else float(x) for x in (unit, coin))
    return solver_calls(np.random.default_rng(seed), unit, coin, dice.size)


def assert_rejected(result):
    with pytest.raises(nf.InvalidInput, match="the result is wrong"):
        nf.verify(result)


def nudged(dice, value):
    """The value with one of its numbers a little off."""
    if isinstance(value, tuple):
        at = dice.randrange(len(value))
        return (*value[:at], nudged(dice, value[at]), *value[at + 1 :])
    if isinstance(value, np.ndarray):
        value, at = value.copy(), dice.choice(np.flatnonzero(value))
        value[at] = nudged(dice, value.tolist()[at])
        return value
    way = dice.choice([-1, 1])
    return value + way if isinstance(value, int) else value * (1 + way * 1e-5)


@holds(150, sizes=(2, 4), share=0.5, **SCALES)
def test_any_altered_value_is_rejected(dice):
    function, arguments = dice.choice(list(draw_calls(dice, dice.getrandbits(32)).items()))
    result = function(**arguments)
    nf.verify(result)
    plans = list(result) if isinstance(result, nf.Frontier) else [result]
    at = dice.randrange(len(plans))
    names = [
        x.name for x in fields(plans[at]) if np.any(x.name in STATED and vars(plans[at])[x.name])
    ]
    assert names
    for name in names:
        wrong = replace(plans[at], **{name: nudged(dice, getattr(plans[at], name))})
        assert_rejected(wrong)
        if isinstance(result, nf.Frontier):
            assert_rejected(nf.Frontier((*plans[:at], wrong, *plans[at + 1 :])))


@holds(60, sizes=(2, 4), share=0.3, **SCALES)
def test_a_feasible_but_worse_answer_is_rejected(dice):
    """Each is optimal for a problem with less room, and states its own values truly."""
    calls = draw_calls(dice, dice.getrandbits(32))
    for function, arguments in calls.items():
        if function not in WORSE or dice.chance(0.6):
            continue
        best = function(**arguments)
        try:
            if "net" in arguments:
                net, used = arguments["net"], dice.choice(np.flatnonzero(best.flow))
                less = net.replace(
                    capacity=np.where(np.arange(net.arc_count) == used, 0, net.capacity)
                )
                other = replace(function(**arguments | {"net": less}), network=net)
            else:
                room = np.where(best.flow == dice.choice(best.quantity), 0, np.inf)
                other = replace(function(**arguments, capacity=room), problem=best.problem)
        except nf.Infeasible:
            continue
        before, after = (np.ravel(getattr(x, WORSE[function])) * 1.0 for x in (best, other))
        if before.size != after.size or not np.allclose(before, after, rtol=1e-7, atol=0):
            assert_rejected(other)


WORSE = {
    nf.min_cost_flow: "cost",
    nf.max_flow: "value",
    nf.threshold_flow: "threshold",
    nf.lexicographic_flow: "profile",
    nf.convex_cost_flow: "cost",
    nf.mean_risk_flow: "objective",
    nf.transport: "cost",
    nf.bottleneck: "time",
    nf.lexicographic_bottleneck: "profile",
}


@holds(40, sizes=(3, 4), share=0.2, **SCALES)
def test_a_frontier_that_lacks_a_plan_is_rejected(dice):
    calls = draw_calls(dice, dice.getrandbits(32))
    for function in (nf.time_cost, nf.chance_bottleneck):
        plans = list(function(**calls[function]))
        if len(plans) > 1:
            del plans[dice.randrange(len(plans))]
            assert_rejected(nf.Frontier(tuple(plans)))
