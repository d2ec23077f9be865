"""Threshold flows from the rows of a matrix to its columns, without sorting the matrix.

The search runs on a shortlist of cells with low keys. Its answer holds for the whole matrix if the
shortlist has every cell below the threshold, or at least every such cell that crosses the cut.
Otherwise the shortlist takes in the cells that show it wrong, and the search is run again.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from netflow.core import _kernels
from netflow.engine._network import Network
from netflow.engine._numbers import Array
from netflow.engine._threshold_flow import ThresholdSearch

_CELLS_A_LINE = 24  # the first shortlist's size, for each row and column
_PATIENCE = 6  # the redrawings for one point after which each doubles the shortlist
_SAMPLE = 4096


class KeyedMatrix(NamedTuple):
    """A key for each stored cell of a matrix. Cells are numbered in row-major order."""

    shape: tuple[int, int]
    stored: Array | None  # the cells' flat places, unless all are stored
    key: Array
    usable: Array | None  # a mask, unless all are usable
    # The network whose first arcs are these cells, and first nodes the rows and then the columns.
    network: Callable[[Array], Network]


class Point(NamedTuple):
    """A flow of least threshold, and the cut that proves it so."""

    cells: Array  # ascending
    flow: Array  # on the network over `cells`
    cut: Array  # over the rows and then the columns


def lowest_threshold(matrix: KeyedMatrix) -> Point:
    """The feasible flow whose largest key is least. Raises `Infeasible` if there is none."""
    shortlist = _Shortlist(matrix)
    cut = shortlist.lowest()
    return Point(shortlist.cells, shortlist.search.flow(), cut)


def threshold_frontier(matrix: KeyedMatrix, rank: Array) -> Iterator[tuple[Point, Array]]:
    """The efficient flows when the largest key and the largest rank should both be low.

    They come in ascending order of key. A point's cut holds for all cells ranked below the point
    before. With each comes the next one's cut; with the last, one that no key overcomes.
    """
    shortlist = _Shortlist(matrix, rank)
    cut = shortlist.lowest()
    if shortlist.threshold == -math.inf:  # nothing need be sent
        yield Point(shortlist.cells, shortlist.search.flow(), cut), cut
    while -math.inf < shortlist.threshold < math.inf:
        threshold = shortlist.threshold
        # Cells that join the shortlist later may lower the rank again at the same threshold.
        while shortlist.threshold == threshold:
            point = Point(shortlist.cells, shortlist.take_best_rank(), cut)
            next_cut = shortlist.lowest()
        yield point, next_cut
        cut = next_cut


class _Shortlist:
    """Some of the usable cells, and a search over them."""

    _KEY, _RANK = 0, 1

    def __init__(self, matrix: KeyedMatrix, rank: Array | None = None) -> None:
        self.matrix, self.rank = matrix, rank
        self.threshold: Any = -math.inf  # of the last point
        self.floor: Any = -math.inf  # no flow on the usable cells has a lower threshold
        self.rank_limit: Any = math.inf  # cells of this rank or more are no longer usable
        self.budget = _CELLS_A_LINE * sum(matrix.shape) + 1
        self._restart(self._list_cheapest(matrix.usable, self.budget))

    def lowest(self) -> Array:
        """Raise `threshold` to the least that is feasible, and return the cut that proves it.

        If none is, it becomes `inf`; or `Infeasible` is raised, if no rank has been ruled out.
        """
        priced = self.cells[:0]
        for redrawn in itertools.count():
            level, cut, unmet = self.search.lowest(self._KEY)
            found = math.inf if unmet else self.search.key_at(self._KEY, level)
            # At the last point's threshold the cut is not wanted, so it need not be checked.
            if found <= max(self.complete_below, self.threshold):
                break
            missed = self._missed(cut, found)
            if not missed.size:
                break
            priced = np.append(
                priced, _mixture(missed, self.matrix.key[missed], self.budget // 8 + 1)
            )
            if redrawn >= _PATIENCE:
                self.budget *= 2
            # The first failure is most often a near miss, which a longer list settles.
            self._redraw(self.budget * (1 if redrawn else 2), priced, found)
        if unmet and self.rank_limit == math.inf:
            raise self.search.forward.infeasible(cut, unmet)
        self.threshold = found
        return cut[: sum(self.matrix.shape)]

    def take_best_rank(self) -> Array:
        """The flow of least rank at the present threshold. That rank is then ruled out."""
        level, _, _ = self.search.lowest(self._RANK)
        flow = self.search.flow()
        self.rank_limit = self.search.key_at(self._RANK, level)
        self.search.move(self._RANK, level - 1)
        return flow

    def _restart(self, cells: Array) -> None:
        self.cells = cells
        search = ThresholdSearch(self.matrix.network(cells))
        self.search: ThresholdSearch = search
        search.add_axis(self.matrix.key[cells])
        if self.rank is not None:
            search.add_axis(self.rank[cells])
            search.move(self._RANK, search.level_of(self._RANK, math.inf))
        search.move(self._KEY, search.level_of(self._KEY, self.floor))

    def _usable(self, cells: Any = slice(None)) -> Array | None:
        """A mask of the usable ones among the cells, or None for all."""
        usable = None if self.matrix.usable is None else self.matrix.usable[cells]
        if self.rank is None or self.rank_limit == math.inf:
            return usable
        return _both(self.rank[cells] < self.rank_limit, usable)

    def _list_cheapest(self, usable: Array | None, count: int) -> Array:
        cells, self.complete_below = _cheapest(self.matrix.key, usable, count)
        return cells

    def _missed(self, cut: Array, threshold: Any) -> Array:
        """The usable cells below the threshold that enter the cut, but are not listed."""
        (m, n), stored, key = self.matrix.shape, self.matrix.stored, self.matrix.key
        if stored is None:
            rows, columns = np.flatnonzero(~cut[:m]), np.flatnonzero(cut[m : m + n])
            cells = (rows[:, None] * n + columns).ravel()
        else:
            cells = np.flatnonzero(~cut[stored // n] & cut[m + stored % n])
        cells = cells[_both(key[cells] < threshold, self._usable(cells))]
        unlisted = np.ones(key.size, bool)
        unlisted[self.cells] = False
        return cells[unlisted[cells]]

    def _redraw(self, cheapest: int, priced: Array, found: Any) -> None:
        """List the cheapest cells, those that cuts asked for, and some that may lower `found`."""
        self.floor = max(self.floor, self.threshold, self.complete_below)
        key, usable = self.matrix.key, self._usable()
        listed = np.zeros(key.size, bool)
        listed[priced] = listed[self._list_cheapest(usable, cheapest)] = True
        if found != math.inf:
            listed[self.cells[self.search.steps()[: self.cells.size] > 0]] = True
            # Where low keys crowd into a few lines, the deciding cells are just below the answer.
            below = np.flatnonzero(_both(key < found, usable))
            listed[_mixture(below, -key[below], self.budget // 4)] = True
        self._restart(np.flatnonzero(listed))


def _mixture(cells: Array, key: Array, count: int) -> Array:
    """About `count` of the cells with the lowest keys, and as many from all over."""
    return np.concatenate([cells[_cheapest(key, None, count)[0]], _spread(cells, count)])


def _both(mask: Array, other: Array | None) -> Array:
    return mask if other is None else mask & other


def _cheapest(key: Array, usable: Array | None, count: int) -> tuple[Array, Any]:
    """About `count` usable positions with the lowest keys, and a key below which none is left."""
    if key.size > 2 * count:
        sampled = _scattered(key.size, min(_SAMPLE, key.size))
        sample = key[sampled if usable is None else sampled[usable[sampled]]]
        place = count * sampled.size // key.size
        if place < sample.size:
            cutoff = np.partition(sample, place)[place]
            chosen = _up_to(key, cutoff, usable)
            if chosen.size > 2 * count:
                kept = key[chosen] < cutoff
                kept[_spread(np.flatnonzero(~kept), count)] = True
                chosen = chosen[kept]
            return chosen, cutoff
    return np.arange(key.size) if usable is None else np.flatnonzero(usable), math.inf


def _up_to(key: Array, cutoff: Any, usable: Array | None) -> Array:
    if usable is None and key.dtype.kind != "O":
        return _kernels.positions_up_to(np.ascontiguousarray(key), cutoff.item())
    return np.flatnonzero(_both(key <= cutoff, usable))


def _spread(values: Array, count: int) -> Array:
    """At most `count` of the values, from all along them."""
    return values if values.size <= count else values[_scattered(values.size, count)]


def _scattered(size: int, count: int) -> Array:
    """A position in each of `count` stretches of a range, in step with no row length."""
    stretch = np.arange(count, dtype=np.uint32)
    jitter = stretch * stretch * np.uint32(0x9E3779B1) / 2**32
    return np.minimum(((stretch + jitter) * (size / max(count, 1))).astype(np.intp), size - 1)
