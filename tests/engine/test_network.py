import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import netflow as nf


@pytest.mark.parametrize(
    "arguments, reason",
    [
        (dict(tail=[0, 1, 0]), "tail has 3 arcs but head has 2"),
        (dict(tail=[0, -1]), r"tail\[1\] is -1"),
        (dict(head=[1, 2], nodes=2), r"head\[1\] is 2; it must be a position among 2 nodes"),
        (dict(head=[1, 2**32 + 1], nodes=2), r"head\[1\] is 4294967297"),
        (dict(tail=[0, 0.5]), r"tail\[1\] is 0.5; it must be a whole number"),
        (dict(tail=np.zeros((2, 1), int)), r"tail has shape \(2, 1\)"),
        (dict(tail=["a", "z"], head=["b", "a"], nodes=["a", "b"]), r"tail\[1\] is z"),
        (dict(nodes=["a", "a"]), "holds the label a twice"),
        (dict(nodes=10**11), "the limit is 200,000,000"),
        (dict(supply={5: 1}), "supply names 5, which is not a node"),
        (dict(supply=[1, np.inf]), r"supply\[1\] is inf; it must be finite"),
        (dict(cost=[1, np.nan]), r"cost\[1\] is nan"),
        (dict(cost=[1, "2"]), r"cost\[1\] is '2'; it must be a number"),
        (dict(cost=[1j, 2]), "it must be real numbers"),
        (dict(cost=[1, 2, 3]), r"cost has shape \(3,\); expected \(2,\)"),
        (dict(cost=[1, [2, 3]]), "rows of equal length"),
        (dict(cost=[1, 2**201]), r"integers are limited to 2\*\*200"),
        (dict(capacity=[1, -np.inf]), r"capacity\[1\] is -inf"),
        (dict(capacity=[3, 1], lower=2), r"capacity\[1\] is 1; it is below the lower bound, 2"),
        (dict(capacity=2.0**60, lower=2**60 + 1), "below the lower bound"),
    ],
)
def test_refusals(arguments, reason):
    with pytest.raises(nf.InvalidInput, match=reason):
        nf.Network(**dict(tail=[0, 1], head=[1, 0]) | arguments)


@pytest.mark.parametrize(
    "given, held",
    [
        ([2**62 + 1, None], [2**62 + 1, np.inf]),
        (np.array([2**64 - 1, 3], np.uint64), [2**64 - 1, 3]),
        ([Fraction(1, 4), Decimal("2.5")], [0.25, 2.5]),
        (np.ma.array([4, 5], mask=[False, True]), [4, np.inf]),
        (np.arange(4, dtype=">i2")[::-2], [3, 1]),
        (np.float32(1.5), [1.5, 1.5]),
    ],
)
def test_values_are_held_exactly(given, held, code_path):
    assert nf.Network([0, 1], [1, 0], capacity=given).capacity.tolist() == held


def test_it_is_a_frozen_copy():
    tail, cost = np.array([0, 1]), np.array([1.5, 2])
    net = nf.Network(tail, [1, 0], cost=cost)
    tail[:], cost[:] = 0, 0
    for copy in (net, pickle.loads(pickle.dumps(net)), net.replace(capacity=3)):
        assert (copy.tail.tolist(), copy.cost.tolist()) == ([0, 1], [1.5, 2])
        assert not (copy.tail.flags.writeable or copy.cost.flags.writeable)
    with pytest.raises(AttributeError):
        net.tail = tail


def test_a_node_is_named_by_its_label_before_its_position():
    assert nf.max_flow(nf.Network([0], [1], capacity=4, nodes=[1, 0]), 1, 0).value == 4
    assert nf.max_flow(nf.Network(["a"], ["b"], capacity=4), 0, "b").value == 4
    with pytest.raises(nf.InvalidInput, match="source is 0, which is not a node"):
        nf.max_flow(nf.Network([0], [1], capacity=4, nodes=[10, 20]), 0, 20)
