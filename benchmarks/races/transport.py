"""`transport` against POT and LEMON."""

import netflow as nf
from benchmarks import peers, workloads
from benchmarks.case import Case


def solve(**arrays):
    return nf.transport(**arrays).cost


def cases(scale):
    for generator, size in workloads.CASES["transport"]:
        yield Case(
            scale.workload(generator, size),
            solve,
            peers.TRANSPORT,
            target=3 if generator is workloads.depots else 5,
            most_bytes=lambda arrays: 1.5 * arrays["cost"].nbytes,
        )
