"""Rows as a Markdown table."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import geometric_mean

from benchmarks.measure import Timing
from benchmarks.race import Row

_VERDICTS = {True: "met", False: "MISSED", None: ""}


def heading(threads: Sequence[int | None], growth: bool) -> str:
    others = [f"{count} thread{'s' * (count != 1)} (ratio)" for count in threads[1:]]
    names = ["Case", "netflow", "Peers, fastest first", "Ratio", *others, "Memory (peer's)"]
    names += ["Ten times the size"] * growth + ["Target", "Verdict"]
    return f"{_line(names)}\n{_line(['---'] * len(names))}"


def case_line(row: Row, growth: bool) -> str:
    ranked = sorted(
        row.peers.items(), key=lambda peer: (peer[1].outcome != "done", peer[1].seconds)
    )
    memory = _megabytes(row.ours[0].peak_bytes)
    if row.fastest is not None and row.fastest.peak_bytes is not None:
        memory += f" ({_megabytes(row.fastest.peak_bytes)})"
    others = [
        _time(timing) + (f" ({_ratio(row, run)})" if row.ratio(run) else "")
        for run, timing in enumerate(row.ours[1:], 1)
    ]
    return _line(
        [
            row.case.workload.name,
            _time(row.ours[0]),
            ", ".join(f"{name} {_time(timing)}" for name, timing in ranked),
            _ratio(row, 0),
            *others,
            memory,
            *([_growth(row)] if growth else []),
            _targets(row),
            "WRONG" if row.faults else _VERDICTS[row.met],
        ]
    )


def mean_line(rows: Sequence[Row], target: float | None, growth: bool) -> str | None:
    """The geometric mean of the ratios, if there is a target for it or the peers are the same."""
    raced = [row for row in rows if all(map(row.ratio, range(len(row.ours))))]
    fields = {frozenset(row.case.peers) for row in raced}
    if len(raced) < 2 or (target is None and len(fields) > 1):
        return None
    means = [geometric_mean(row.ratio(run) for row in raced) for run in range(len(rows[0].ours))]
    bound = "> " * any(row.fastest.outcome == "stopped" for row in raced)
    judged = target is not None and len(raced) == len(rows)
    return _line(
        [
            *("geometric mean", "", ""),
            *(f"{bound}{_figure(mean)}x" for mean in means),
            *[""] * (1 + growth),
            "" if target is None else f"{target:g}x",
            _VERDICTS[means[0] >= target if judged else None],
        ]
    )


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _figure(value: float) -> str:
    return f"{value:.3g}" if value < 999 else f"{value:,.0f}"


def _time(timing: Timing) -> str:
    if timing.outcome in ("absent", "failed"):
        return timing.outcome
    seconds = timing.seconds
    unit, per_second = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{'> ' * (timing.outcome == 'stopped')}{_figure(seconds * per_second)} {unit}"


def _ratio(row: Row, run: int) -> str:
    ratio = row.ratio(run)
    return "" if ratio is None else f"{'> ' * (row.fastest.outcome == 'stopped')}{_figure(ratio)}x"


def _megabytes(count: float | None) -> str:
    return "" if count is None else f"{_figure(round(max(count, 0) / 1e6, 1))} MB"


def _growth(row: Row) -> str:
    if row.larger is None:
        return ""
    if row.larger.outcome != "done" or row.ours[0].outcome != "done":
        return _time(row.larger)
    return f"{_time(row.larger)} ({_figure(row.larger.seconds / row.ours[0].seconds)} times)"


def _targets(row: Row) -> str:
    case = row.case
    targets = [
        case.target and f"{_figure(case.target)}x",
        case.most_seconds and _time(Timing("done", case.most_seconds)),
        _megabytes(row.most_bytes),
    ]
    return ", ".join(filter(None, targets))
