"""The data that the two chance-constrained models share."""

from __future__ import annotations

from typing import Any

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import read_scalar
from netflow.engine._wording import show
from netflow.models._bipartite import Bipartite


def normal_quantile(probability: float) -> float:
    """The value that a standard normal variable stays below with this probability."""
    from statistics import NormalDist

    return NormalDist().inv_cdf(probability)


class ChanceProblem(Bipartite):
    """Routes with a normal variable and a preference each.

    Attributes
    ----------
    alpha : float
        The probability with which the target must be met.
    quantile : float
        The standard normal quantile of `alpha`.
    """

    def __init__(
        self,
        supply: Any,
        demand: Any,
        mean: Any,
        std: Any,
        *,
        preference: Any = None,
        alpha: Any = 0.95,
        capacity: Any = None,
        sources: Any = None,
        destinations: Any = None,
    ) -> None:
        self.alpha = read_scalar("alpha", alpha)
        if not 0 < self.alpha < 1:
            raise InvalidInput(f"alpha is {show(self.alpha)}; it must be above 0 and below 1")
        self.quantile = normal_quantile(self.alpha)
        super().__init__(
            supply,
            demand,
            {"mean": mean, "std": std, "preference": preference},
            capacity=capacity,
            sources=sources,
            destinations=destinations,
        )
        self._mean = self._read("mean", mean)
        self._std = self._read("std", std, at_least=0)
        self._preference = self._read("preference", 1 if preference is None else preference)

    def arguments(self) -> dict[str, Any]:
        """The arguments with which the model's function solves this problem again."""
        return super().arguments() | {"alpha": self.alpha}
