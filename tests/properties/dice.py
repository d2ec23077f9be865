"""Draws awkward numbers, as exact rationals and as the arrays in which a user would bring them.

Hypothesis picks, and shrinks, a problem's size, its kinds of number and a seed. The seed fills in
the entries, which is far quicker than drawing each. `NETFLOW_LONG=1000 pytest tests/properties`
runs 1000 fresh examples of each property instead of a few fixed ones.
"""

import os
import random
from collections import Counter
from fractions import Fraction

import numpy as np
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import netflow as nf
from netflow.core import _kernels
from tests.properties.exact import INF, rational
from tests.properties.findings import FINDINGS

LONG = int(os.environ.get("NETFLOW_LONG", 0))
WHOLE = ("ties", "small", "huge", "whole_big_m")
AMOUNTS = (*WHOLE, "decimal", "long_decimal", "sevenths", "real", "mixed", "float32")
PRICES = (*AMOUNTS, "big_m", "wild")

passed = Counter()  # examples, by property


class Kind:
    """One kind of number. Sums of its values are meant exactly, and rounded only when given."""

    def __init__(self, name, rng):
        self.name, self.rng = name, rng
        self.whole = name in WHOLE
        self.tolerance = 0 if self.whole else Fraction(1, 10**4 if name == "float32" else 10**9)
        self._bits = rng.choice([30, 31, 32, 52, 53, 58, 61, 62, 63, 64, 100])
        self._scale = Fraction(10) ** rng.randint(-15, 15)
        self._places = rng.randint(1, 2 if name == "float32" else 6)
        self._big = 10 ** rng.choice([6, 9, 12, 15, 18, 30])

    def __call__(self, signed=False):
        rng = self.rng
        value = 0 if rng.random() < 0.08 else self._positive()
        return Fraction(-value if signed and rng.random() < 0.25 else value)

    def _positive(self):
        rng, name = self.rng, self.name
        if name == "ties":
            return rng.randint(1, 2)
        if name == "huge":
            return rng.choice([2**self._bits + rng.randint(-2, 2), rng.getrandbits(self._bits), 1])
        if name.endswith("big_m") and rng.random() < 0.25:
            return self._big if self.whole else rational(float(self._big))
        if name in ("decimal", "float32"):
            most = rng.choice([9, 999 if name == "decimal" else 99])
            return Fraction(rng.randint(1, most), 10**self._places)
        if name == "long_decimal":
            places = 15 if rng.random() < 0.15 else 1
            return Fraction(rng.randint(1, 99 if places == 1 else 10**15), 10**places)
        if name == "sevenths":
            return Fraction(rng.randint(1, 9), 7) * min(self._scale, 10**12)
        if name == "real":
            return rational(rng.uniform(0.01, 1) * float(self._scale))
        if name == "mixed":
            return rng.randint(1, 99) * Fraction(2) ** rng.choice([-50, -20, 0, 20, 44])
        if name == "wild":
            return rational(rng.random() * 10.0 ** rng.randint(-15, 15))
        return rational(rng.random()) if name == "big_m" else rng.randint(1, 20)

    def rounded(self, value):
        """The value that netflow is given for this one."""
        if self.whole or value == INF:
            return value
        return rational(np.float32(value) if self.name == "float32" else float(value))

    def may_be_added(self, *sums):
        """Sums across scales are kept out: beside 1e15, a difference of 1e-15 is only rounding."""
        numerators = (abs(x.numerator) for x in sums if x and self.name == "mixed")
        return all(x // (x & -x) < 2**14 for x in numerators)

    def key(self):
        """A value to be compared, never added."""
        return self.rounded(self(signed=True))

    def give(self, values, shape=None):
        """The values in a type and a memory layout, picked at random, that can hold them."""
        rng, values = self.rng, list(values)
        if self.whole:
            values = [x if x == INF else int(x) for x in values]
            dtype = rng.choice(_types_holding(values))
        else:
            values = [float(x) for x in values]
            dtype = "f4" if self.name == "float32" else rng.choice(["f8", "f8", ">f8", "O"])
        array = np.array(values, dtype).reshape(len(values) if shape is None else shape)
        layout = rng.choice(["plain", "list", "strided", "reversed", "fortran"])
        if layout == "list" and dtype != "f4" and array.size:
            return array.tolist()
        if layout == "strided":
            return np.repeat(array, 2, axis=-1)[..., ::2]
        if layout == "reversed":
            return array[::-1].copy()[::-1]
        return np.asfortranarray(array) if layout == "fortran" else array


def _types_holding(integers):
    finite = [x for x in integers if x != INF]
    low, high = min(finite, default=0), max(finite, default=0)
    types = ["O"] + [name for name, bits in (("f4", 19), ("f8", 48)) if max(high, -low) < 2**bits]
    if len(finite) == len(integers):
        names = ("i1", "u1", "u2", "i4", "u4", "i8", ">i8", "u8")
        types += [x for x in names if np.iinfo(x).min <= low and high <= np.iinfo(x).max]
    return types


class Dice(random.Random):
    """The source of one example. Its repr is the call that makes it again."""

    def __new__(cls, *_):
        return super().__new__(cls)

    def __init__(self, size, amounts, prices, vector, seed):
        self._recipe = size, amounts, prices, vector, seed
        super().__init__(repr(self._recipe))
        self.size, self.vector = size, vector
        self.amount, self.price = Kind(amounts, self), Kind(prices, self)
        self.tolerance = max(self.amount.tolerance, self.price.tolerance)

    def chance(self, probability):
        return self.random() < probability

    def order(self, count):
        return self.sample(range(count), count)

    def __repr__(self):
        return f"Dice{self._recipe}"


def holds(examples, *, sizes=(0, 7), amounts=AMOUNTS, prices=PRICES, share=1):
    """Makes a test of a function of `Dice`. A slow one runs only a `share` of the long mode.

    The recipes that `findings.py` lists under the function's name always run.
    """
    recipes = st.tuples(
        st.integers(*sizes),
        st.sampled_from(amounts),
        st.sampled_from(prices),
        st.booleans(),
        st.integers(0, 2**32),
    )

    def decorate(check):
        def test(recipe):
            dice = Dice(*recipe)
            _kernels.allow_vector_code(dice.vector)
            try:
                check(dice)
            finally:
                _kernels.allow_vector_code(True)
            passed[check.__name__] += 1

        test.__name__ = test.__qualname__ = check.__name__
        for recipe in FINDINGS.get(check.__name__, ()):
            test = example(recipe)(test)
        return settings(
            max_examples=max(1, int(LONG * share)) if LONG else examples,
            derandomize=not LONG,
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        )(given(recipes)(test))

    return decorate


def outcome(function, *arguments, **keywords):
    """The status, and the verified result or the error that explains why there is none."""
    try:
        result = function(*arguments, **keywords)
    except nf.Infeasible as error:
        return "infeasible", error
    except nf.Unbounded as error:
        return "unbounded", error
    nf.verify(result)
    return "optimal", result


def assert_close(found, wanted, tolerance, scale=0):
    """Within the tolerance, relative to the value or to `scale`; with none, an equal integer."""
    if not tolerance and wanted not in (INF, -INF):
        assert isinstance(found, int), f"{found!r} is not a Python int"
    found = rational(found)
    assert found == wanted or abs(found - wanted) <= tolerance * max(abs(wanted), scale), (
        f"{float(found)!r} should be {float(wanted)!r}"
    )


def assert_same_profile(found, wanted, tolerance):
    assert [rational(key) for key, _ in found] == [key for key, _ in wanted]
    volume = sum(amount for _, amount in wanted)
    for (_, amount), (_, least) in zip(found, wanted):
        assert_close(amount, least, tolerance, volume / 100)
