"""Minimum-cost flow from the rows to the columns of a dense matrix, with no list of arcs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from netflow.core import _kernels
from netflow.engine._cost_rounds import ERROR_BUDGET, uncancelled_share
from netflow.engine._grid import NARROW_BITS, Grid, fit_grid, fit_quantities, holds_finely, residue
from netflow.engine._numbers import Array, Number, Numbers

_NONE = np.zeros(0, np.int64)


class MatrixFlow(NamedTuple):
    """A cheapest flow; or, if `cut` is set, the nodes that are `shortfall` short.

    Nodes are the rows, the columns, and a hub that holds unused supply and covers shortages.
    """

    cells: Array
    quantity: Array
    shortage: Array
    potential: Array
    cut: Array | None = None
    shortfall: Number = 0


class _Margins(NamedTuple):
    grid: Grid
    data: tuple[Numbers, ...]
    supply: Array
    demand: Array
    capacity: Array
    residue: int
    tolerance: int


def matrix_min_cost(
    supply: Numbers,
    demand: Numbers,
    cost: Numbers,
    capacity: Numbers | None,
    shortage_cost: Numbers | None,
) -> MatrixFlow | None:
    """Meet each column's demand from at most each row's supply. Matrices are flat, row by row.

    Returns None if 64-bit integers cannot hold the problem well enough: `min_cost_flow` can.
    """
    prices = [cost] if shortage_cost is None else [cost, shortage_cost]
    if cost.values.size == 0 or cost.values.dtype.kind == "O":
        return None
    margins = _scale_margins(supply, demand, capacity, shortage_cost is None)
    if margins is None:
        return None
    terms = max(2**11, 16 * (supply.values.size + demand.values.size + 1))
    last = prices[-1]
    floor, dearest = -min(cost.low, last.low), max(cost.size, last.size)
    cheapest = min(cost.least_size, last.least_size)
    # Costs above the ceiling are clipped to it, which changes nothing if no such cell is used.
    ceiling = dearest
    if cost.values.dtype.kind == "i" or (cost.whole and last.whole):
        ceiling = min(ceiling, 2 ** (NARROW_BITS - 2) // terms)
    while ceiling >= floor:
        grid = fit_grid(prices, ceiling, terms=terms)
        if abs(grid.shift) > 1000:
            return None
        found = _solve(margins, grid, ceiling, cost, shortage_cost)
        if found.cut is not None or (
            margins.grid.exact
            and ceiling == dearest
            and (grid.exact or (floor <= 0 and grid.step <= ERROR_BUDGET * cheapest))
        ):
            return found
        unit, amount = cost.values[found.cells], found.quantity
        if shortage_cost is not None:
            short = found.shortage > 0
            unit = np.concatenate([unit, shortage_cost.values[short].astype(float)])
            amount = np.concatenate([amount, found.shortage[short]])
        if not unit.size:
            return found
        used = np.abs(unit).max().item()
        if used > ceiling:
            return None
        # The mean cost of a unit sent: every unit takes one cell, so errors compare with it.
        typical = float(np.dot(np.abs(unit), amount / amount.sum()))
        if not _quantities_are_fine(margins, found, typical):
            return None
        if grid.exact or typical == floor == 0:
            return found
        if grid.step <= ERROR_BUDGET * typical * uncancelled_share(unit, amount):
            return found
        lower = max(64 * used, floor)
        if not 0 < lower < ceiling / 4:
            return None
        ceiling = lower
    return None


def _scale_margins(
    supply: Numbers, demand: Numbers, capacity: Numbers | None, must_meet: bool
) -> _Margins | None:
    data = (supply, demand) if capacity is None else (supply, demand, capacity)
    wanted = demand.total()
    bound = min(supply.total(), supply.values.size * wanted) + 2 * wanted
    if bound == math.inf:
        return None
    grid = fit_quantities(data, bound, terms=2)
    if grid.wide:
        return None
    needs = grid.encode(demand)
    volume = int(wanted) if grid.whole else int(needs.sum())
    stocks = grid.encode(supply, volume + 1)
    room = _NONE
    if capacity is not None:
        repeated = not any(capacity.values.strides)
        given = capacity._replace(values=capacity.values[:1]) if repeated else capacity
        room = grid.encode(given, volume + 1)
    if grid.whole and supply.precision == demand.precision == 0:
        return _Margins(grid, data, stocks, needs, room, 0, 0)
    missing = max(volume - int(stocks.sum()), 0) if must_meet else 0
    noise = residue(grid, data, 2 * volume, 2 * (stocks.size + needs.size), missing)
    return _Margins(grid, data, stocks, needs, room, noise, noise + missing)


def _solve(
    margins: _Margins, grid: Grid, ceiling: Number, cost: Numbers, shortage_cost: Numbers | None
) -> MatrixFlow:
    limit = grid.steps(ceiling) + 1
    shortages = (_NONE, _NONE)
    if shortage_cost is not None:
        allowed = shortage_cost.values != math.inf
        shortages = (grid.encode(shortage_cost, limit), np.where(allowed, margins.demand, 0))
    cells, steps, shortage, potential, unmet = _kernels.matrix_min_cost(
        np.ascontiguousarray(cost.values),
        grid.places,
        grid.shift,
        limit,
        margins.supply,
        margins.demand,
        margins.capacity,
        *shortages,
        margins.tolerance,
    )
    if unmet > margins.tolerance:
        cut = potential > _kernels.Simplex.penalty() // 2
        return MatrixFlow(_NONE, _NONE, _NONE, _NONE, cut, margins.grid.value(unmet))
    if margins.residue:
        real = steps > margins.residue
        cells, steps = cells[real], steps[real]
        shortage[shortage <= margins.residue] = 0
    decode = margins.grid.decode
    return MatrixFlow(cells, decode(steps), decode(shortage), grid.decode(potential))


def _quantities_are_fine(margins: _Margins, found: MatrixFlow, typical_cost: float) -> bool:
    """Whether rounding the quantities, priced by the duals, barely moves the cost."""
    if holds_finely(margins.grid, margins.data):
        return True
    price = (found.potential.size + found.cells.size) * float(np.ptp(found.potential))
    return price <= ERROR_BUDGET * typical_cost * int(margins.demand.sum())
