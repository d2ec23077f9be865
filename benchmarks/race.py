"""Runs every entrant of a case, and judges the values and the targets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from benchmarks.case import Case
from benchmarks.measure import Timing, measure

# Only the fastest peer counts, so the others are stopped once they are this far behind it.
_OUTPACED, _LEAST_CAP = 2, 1.0


@dataclass(frozen=True)
class Rules:
    """The command's options that bear on one race."""

    threads: Sequence[int | None] = (None, 1)  # the first is the one that is judged
    peers: Sequence[str] | None = None  # parts of the names of those to run; None for all
    cap: float = 60
    budget: float = 0.5
    patient: bool = False


@dataclass(frozen=True)
class Row:
    """How a case went."""

    case: Case
    ours: list[Timing]  # one for each number of threads
    peers: dict[str, Timing]
    most_bytes: float | None
    larger: Timing | None  # ours at ten times the size

    @property
    def fastest(self) -> Timing | None:
        ran = [peer for peer in self.peers.values() if peer.outcome in ("done", "stopped")]
        return min(ran, key=lambda peer: peer.seconds, default=None)

    def ratio(self, run: int = 0) -> float | None:
        """The fastest peer's time over ours; a lower bound if that peer was stopped."""
        if self.fastest is None or self.ours[run].outcome != "done":
            return None
        return self.fastest.seconds / self.ours[run].seconds

    @property
    def faults(self) -> list[str]:
        """What makes the row untrustworthy: an entrant that failed, or values that differ."""
        entrants = [("netflow", timing) for timing in self.ours] + list(self.peers.items())
        entrants += [("netflow at ten times the size", self.larger)] * (self.larger is not None)
        faults = [f"{name} failed" for name, timing in entrants if timing.outcome == "failed"]
        values = [("netflow", timing.value) for timing in self.ours if timing.outcome == "done"]
        # A peer that gives no value is only a yardstick of time.
        values += [
            (name, peer.value) for name, peer in self.peers.items() if peer.value is not None
        ]
        if self.case.expected is not None:
            values.insert(0, ("the known answer", self.case.expected))
        return faults + [
            f"{name} gives {value!r:.200} but {values[0][0]} gives {values[0][1]!r:.200}"
            for name, value in values[1:]
            if not agree(value, values[0][1], self.case.tolerance)
        ]

    @property
    def met(self) -> bool | None:
        """Whether the case's targets are met; None if it has none, or one could not be judged."""
        ours, ratio, checks = self.ours[0], self.ratio(), []
        if ours.outcome != "done" or self.faults:
            return False
        if self.case.target is not None:
            unsure = ratio is None or (
                ratio < self.case.target and self.fastest.outcome == "stopped"
            )
            checks.append(None if unsure else ratio >= self.case.target)
        if self.case.most_seconds is not None:
            checks.append(ours.seconds <= self.case.most_seconds)
        if self.most_bytes is not None:
            checks.append(None if ours.peak_bytes is None else ours.peak_bytes <= self.most_bytes)
        if False in checks:
            return False
        return True if checks and None not in checks else None


def agree(one: Any, other: Any, tolerance: float) -> bool:
    """Integers must be equal, reals close, and sequences agree entry by entry."""
    if isinstance(one, Integral) and isinstance(other, Integral):
        return one == other
    if isinstance(one, Real) and isinstance(other, Real):
        return math.isclose(one, other, rel_tol=tolerance)
    if any(isinstance(value, str) or not hasattr(value, "__len__") for value in (one, other)):
        return type(one) is type(other) and one == other
    return len(one) == len(other) and all(agree(*pair, tolerance) for pair in zip(one, other))


def race(case: Case, rules: Rules, larger: Case | None = None) -> Row:
    """Time netflow and the chosen peers on a case, and netflow alone on a `larger` one."""
    arrays = case.workload.build()
    limits = dict(cap=rules.cap, budget=rules.budget)
    ours = [measure(case.ours, arrays, threads=count, **limits) for count in rules.threads]
    peers, cap = {}, rules.cap
    for name, run in case.peers.items():
        if rules.peers is None or matches(name, rules.peers):
            timing = measure(run, arrays, threads=rules.threads[0], cap=cap, budget=rules.budget)
            peers[name] = timing
            if timing.outcome == "done" and not rules.patient:
                cap = min(cap, max(_LEAST_CAP, _OUTPACED * timing.seconds))
    most_bytes = None if case.most_bytes is None else case.most_bytes(arrays)
    grown = None
    if larger is not None and larger.workload.name != case.workload.name:
        grown = measure(larger.ours, larger.workload.build(), threads=rules.threads[0], **limits)
    return Row(case, ours, peers, most_bytes, grown)


def matches(name: str, parts: Sequence[str]) -> bool:
    """Whether a name holds one of the parts, ignoring case and thousands separators."""
    return any(part.lower().replace(",", "") in name.lower().replace(",", "") for part in parts)
