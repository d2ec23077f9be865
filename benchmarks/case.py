"""What a race file declares: cases, and the entrants that run on them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

Arrays = dict[str, Any]

# Generators whose data grows in step with their size argument; the rest grow with its square.
_LINEAR = {"random_sparse", "layered", "frames", "bipartite", "depots", "assignment", "circulation"}


class Scale(NamedTuple):
    """The seed, and how many times the usual amount of data to generate."""

    seed: int = 1
    factor: float = 1

    def workload(self, generator: Callable[..., Arrays], size: int, **options: Any) -> Workload:
        """`generator(size, seed, **options)`, with the size adjusted by the factor."""
        power = 1 if generator.__name__ in _LINEAR else 0.5
        size = max(2, round(size * self.factor**power))
        return Workload(
            f"{generator.__name__} {size:,}", partial(generator, size, self.seed, **options)
        )


class Workload(NamedTuple):
    """A name, and a function that builds the keyword arguments of every entrant. It is untimed."""

    name: str
    build: Callable[[], Arrays]


@dataclass(frozen=True)
class Entrant:
    """A function from a workload's arrays to a value: a number, or nested sequences of numbers.

    The modules that it `needs` are imported off the clock; without them it is left out. A `staged`
    function does its set-up off the clock, and returns the function to be timed.
    """

    run: Callable[..., Any]
    needs: tuple[str, ...] = ()
    staged: bool = False
    least_runs: int = 1  # raise it where single runs are noisy

    def __call__(self, *args: Any, **arrays: Any) -> Any:
        return self.run(*args, **arrays)


def entrant(*needs: str, staged: bool = False) -> Callable[[Callable[..., Any]], Entrant]:
    """A decorator that makes an `Entrant`. A plain function serves where the defaults do."""
    return partial(Entrant, needs=needs, staged=staged)


@dataclass(frozen=True)
class Case:
    """One row of the table."""

    workload: Workload
    ours: Callable[..., Any]
    peers: Mapping[str, Callable[..., Any]] = field(default_factory=dict)  # likely fastest first
    target: float | None = None  # the least ratio of the fastest peer's time to ours
    most_seconds: float | None = None  # a target for our own time
    most_bytes: Callable[[Arrays], float] | None = None  # a target for our peak memory
    expected: Any = None  # the value, where it is known
    tolerance: float = 1e-9  # relative, for values that are not integers
