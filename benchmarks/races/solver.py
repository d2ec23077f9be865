"""`Solver` after ten arcs change, against pylmcf's warm restart and our own cold solve."""

from functools import cache, partial
from itertools import product

import numpy as np

import netflow as nf
from benchmarks import peers, workloads
from benchmarks.case import Case, Workload, entrant

CHANGED = 10
ROUNDS_BY_SIZE = {4096: 10, 65536: 3}


def with_edits(build, changing, rounds, seed):
    """Rounds of edits to one array. Half the edited arcs carry flow, so that each round matters."""
    arrays, rng = build(), np.random.default_rng(seed)
    flow = nf.min_cost_flow(nf.Network(**arrays)).flow
    # The ring, which comes last, is left alone: it keeps the problem feasible.
    free = flow.size - arrays["supply"].size
    used, values, edits = np.flatnonzero(flow[:free]), arrays[changing], []
    for _ in range(rounds):
        arcs = np.r_[rng.choice(used, CHANGED // 2), rng.integers(0, free, CHANGED // 2)]
        values = values.copy()
        values[arcs] = rng.integers(1, arrays[changing][:free].max() + 1, CHANGED)
        edits.append(values)
    return arrays | dict(changing=changing, edits=edits)


@entrant(staged=True)
def warm(changing, edits, **arrays):
    solver = nf.Solver(nf.Network(**arrays))
    solver.solve()
    return lambda: [solver.solve(**{changing: values}).cost for values in edits]


@entrant(staged=True)
def cold(changing, edits, **arrays):
    net = nf.Network(**arrays)
    return lambda: [nf.min_cost_flow(net.replace(**{changing: values})).cost for values in edits]


@entrant("pylmcf", staged=True)
def warm_lemon(changing, edits, tail, head, supply, capacity, cost):
    """The edits are put in pylmcf's order of arcs off the clock."""
    import pylmcf

    order = peers.arc_order(tail, head, supply.size)
    graph = pylmcf.Graph(supply.size, tail[order], head[order])
    setters = {"cost": graph.set_edge_costs, "capacity": graph.set_edge_capacities}
    graph.set_node_supply(supply)
    graph.set_edge_costs(cost[order])
    graph.set_edge_capacities(capacity[order])
    graph.solve()
    edits = [values[order] for values in edits]

    def again(values):
        setters[changing](values)
        graph.solve()
        graph.result()
        return graph.total_cost()

    return lambda: [again(values) for values in edits]


def cases(scale):
    for (size, rounds), changing in product(ROUNDS_BY_SIZE.items(), ("cost", "capacity")):
        base = scale.workload(workloads.random_sparse, size)
        build = cache(partial(with_edits, base.build, changing, rounds, scale.seed))
        name = f"{base.name}, {rounds} edits of {changing}"
        yield Case(Workload(name, build), warm, {"pylmcf warm": warm_lemon}, target=1.2)
        yield Case(
            Workload(f"{name}, against cold", build), warm, {"netflow cold": cold}, target=10
        )
