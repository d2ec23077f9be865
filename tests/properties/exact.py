"""Slow, plain solvers in exact rational arithmetic. They share no code with netflow."""

import math
from fractions import Fraction
from itertools import product
from typing import NamedTuple

INF = math.inf


class Arc(NamedTuple):
    tail: int
    head: int
    capacity: Fraction = INF
    cost: Fraction = 0
    lower: Fraction = 0


class Answer(NamedTuple):
    status: str  # "optimal", "infeasible" or "unbounded"
    flow: list = ()
    cost: Fraction = 0
    turnover: Fraction = 0  # the sum of |cost * flow|, which errors are relative to
    shortfall: Fraction = 0


def rational(value):
    value = value.item() if hasattr(value, "item") else value
    return value if value in (INF, -INF) else Fraction(value)


def rationals(values):
    return [rational(value) for value in values]


def _denominator(values):
    return math.lcm(*(value.denominator for value in values if value != INF))


def shortest_paths(distance, edges):
    """Bellman-Ford over (tail, head, cost, name). Each node's last edge, or None on a cycle."""
    last = [None] * len(distance)
    for _ in range(len(distance) + 1):
        before = list(distance)  # by rounds, so that the fewest edges win a tie
        for edge in edges:
            tail, head, cost, _ = edge
            if before[tail] != INF and before[tail] + cost < distance[head]:
                distance[head], last[head] = before[tail] + cost, edge
        if distance == before:
            return last
    return None


def has_negative_cycle(nodes, edges):
    return shortest_paths([0] * nodes, [(*edge, None) for edge in edges]) is None


def min_cost(supply, arcs):
    """Successive shortest paths, on the data multiplied up to integers."""
    unit = _denominator([*supply, *(x for arc in arcs for x in (arc.lower, arc.capacity))])
    coin = _denominator(arc.cost for arc in arcs)
    excess = [int(amount * unit) for amount in supply]
    low = [int(arc.lower * unit) for arc in arcs]
    high = [INF if arc.capacity == INF else int(arc.capacity * unit) for arc in arcs]
    plenty = 2 * sum(abs(x) for x in excess + low + high if x != INF) + 1
    high = [min(x, plenty) for x in high]
    price = [int(arc.cost * coin) for arc in arcs]
    flow = [high[a] if price[a] < 0 else low[a] for a in range(len(arcs))]
    for arc, amount in zip(arcs, flow):
        excess[arc.tail] -= amount
        excess[arc.head] += amount
    while _augment(arcs, price, low, high, flow, excess):
        pass
    if any(excess):
        return Answer(
            "infeasible",
            shortfall=Fraction(max(-sum(x for x in excess if x < 0), sum(excess)), unit),
        )
    unlimited = [(arc.tail, arc.head, c) for arc, c in zip(arcs, price) if arc.capacity == INF]
    if has_negative_cycle(len(supply), unlimited):
        return Answer("unbounded")
    terms = [c * x for c, x in zip(price, flow)]
    totals = (Fraction(total, unit * coin) for total in (sum(terms), sum(map(abs, terms))))
    return Answer("optimal", [Fraction(x, unit) for x in flow], *totals)


def _augment(arcs, price, low, high, flow, excess):
    edges = []
    for a, arc in enumerate(arcs):
        if flow[a] < high[a]:
            edges.append((arc.tail, arc.head, price[a], (a, 1, high[a] - flow[a])))
        if flow[a] > low[a]:
            edges.append((arc.head, arc.tail, -price[a], (a, -1, flow[a] - low[a])))
    distance = [0 if amount > 0 else INF for amount in excess]
    last = shortest_paths(distance, edges)
    short = [v for v, amount in enumerate(excess) if amount < 0 and distance[v] != INF]
    if not short:
        return False
    start = end = min(short, key=distance.__getitem__)
    path = []
    while last[start]:
        start, _, _, step = last[start]
        path.append(step)
    amount = min(excess[start], -excess[end], *(room for *_, room in path))
    for a, way, _ in path:
        flow[a] += way * amount
    excess[start] -= amount
    excess[end] += amount
    return True


def extreme_flow(nodes, arcs, source, sink, most=True):
    """The answer whose cost is minus the most, or else the least, that can go to the sink."""
    gain = -1 if most else 1
    back = [Arc(sink, source, INF, gain), Arc(source, sink, INF, -gain)]
    return min_cost([0] * nodes, [arc._replace(cost=0) for arc in arcs] + back)


def least_by_key(supply, arcs, keys):
    """The (key, quantity) profile that is least from the largest key down; None if infeasible."""
    # A cycle has no more arcs than the network has nodes, so these weights keep the levels apart.
    weight = {key: (len(supply) + 1) ** rank for rank, key in enumerate(sorted(set(keys)))}
    halves, owners = [], []
    for arc, key in zip(arcs, keys):
        if key != INF:
            on = (max(arc.capacity, 0), weight[key], max(arc.lower, 0))
            back = (max(-arc.lower, 0), weight[key], max(-arc.capacity, 0))
            halves += [Arc(arc.tail, arc.head, *on), Arc(arc.head, arc.tail, *back)]
            owners += [key, key]
    answer = min_cost(supply, halves)
    return profile(owners, answer.flow) if answer.status == "optimal" else None


def profile(keys, amounts):
    totals = {}
    for key, amount in zip(keys, amounts):
        if amount:
            totals[key] = totals.get(key, 0) + abs(amount)
    return sorted(totals.items(), reverse=True)


def integer_flows(supply, arcs):
    """Every feasible integer flow of a tiny network with finite bounds."""
    for flow in product(*(range(int(arc.lower), int(arc.capacity) + 1) for arc in arcs)):
        excess = [int(amount) for amount in supply]
        for arc, amount in zip(arcs, flow):
            excess[arc.tail] -= amount
            excess[arc.head] += amount
        if not any(excess):
            yield flow


def efficient(points):
    """The pairs that no other matches or beats in both, less being better; ascending."""
    kept = []
    for point in sorted(set(points)):
        if not kept or point[1] < kept[-1][1]:
            kept.append(point)
    return kept


def lexicographic_lp(objectives, rows):
    """The x >= 0 that minimises each objective in turn, or None. A simplex with Bland's rule.

    Rows are (coefficients, bound, is_equation), with bound >= 0. The region must be bounded.
    """
    width, height = len(objectives[0]), len(rows)
    table = [
        [*map(Fraction, row), *(Fraction(k == i) for k in range(height)), Fraction(bound)]
        for i, (row, bound, _) in enumerate(rows)
    ]
    # An equation's slack is artificial: the first objective drives it out.
    artificial = [0] * width + [int(is_equation) for *_, is_equation in rows]
    basis, free = list(range(width, width + height)), range(width + height)
    for goal in [artificial, *([*goal, *[0] * height] for goal in objectives)]:
        while True:
            priced = [(goal[b], row) for b, row in zip(basis, table) if goal[b]]
            reduced = {k: goal[k] - sum(c * row[k] for c, row in priced) for k in free}
            entering = next((k for k in free if reduced[k] < 0), None)
            if entering is None:
                break
            _pivot(table, basis, entering)
        free = [k for k in free if reduced[k] == 0]
    value = {b: row[-1] for b, row in zip(basis, table)}
    if any(artificial[b] and amount for b, amount in value.items()):
        return None
    return [value.get(k, 0) for k in range(width)]


def _pivot(table, basis, entering):
    ratios = [
        (row[-1] / row[entering], basis[i], i) for i, row in enumerate(table) if row[entering] > 0
    ]
    *_, at = min(ratios)
    table[at] = [x / table[at][entering] for x in table[at]]
    for i, row in enumerate(table):
        if i != at and row[entering]:
            table[i] = [x - row[entering] * y if y else x for x, y in zip(row, table[at])]
    basis[at] = entering
