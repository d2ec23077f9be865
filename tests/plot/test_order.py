from itertools import combinations

import numpy as np
import pytest

from netflow.plot._order import crossings, untangled


def crossings_by_pairs(left, right):
    return sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(zip(left, right), 2))


@pytest.mark.parametrize("seed", range(20))
def test_crossings_equal_a_count_over_pairs(seed):
    rng = np.random.default_rng(seed)
    left, right = rng.integers(0, 1 + 2 * seed, (2, 3 * seed))
    assert crossings(left, right) == crossings_by_pairs(left, right)


@pytest.mark.parametrize("seed", range(10))
def test_a_shuffled_north_west_corner_plan_is_untangled_completely(seed):
    rng = np.random.default_rng(seed)
    down = np.r_[0, rng.permutation([1] * 29 + [0] * 49)]
    source = rng.permutation(30)[np.cumsum(down)]
    destination = rng.permutation(50)[np.cumsum(1 - down) - 1]
    left, right = untangled(source, destination, (30, 50))
    assert crossings_by_pairs(left[source], right[destination]) == 0


@pytest.mark.parametrize("seed", range(10))
def test_every_place_gets_its_own_row_and_crossings_fall(seed):
    source, destination = np.random.default_rng(seed).integers(0, [[20], [30]], (2, 60))
    left, right = untangled(source, destination, (22, 33))
    assert sorted(left) == list(range(22)) and sorted(right) == list(range(33))
    assert crossings(left[source], right[destination]) < crossings(source, destination) / 2


def test_the_users_order_stays_when_nothing_beats_it():
    left, right = untangled(np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]), (2, 2))
    assert left.tolist() == right.tolist() == [0, 1]
