"""Uncertain variables in Liu's sense, over arrays: the travel times of `uncertain_time`."""

from netflow.models._distributions import Distribution, Linear, Normal, Zigzag
from netflow.models._empirical import Empirical

__all__ = ["Distribution", "Empirical", "Linear", "Normal", "Zigzag"]
