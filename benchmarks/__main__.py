"""Race netflow against its peers, from arrays in to answer out, and print Markdown tables.

A ratio is the fastest peer's time over netflow's. Memory is the peak beyond the input. The exit
status is 1 if values disagree or an entrant fails; a missed target is only marked in the table.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import pkgutil
import platform
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import netflow as nf
from benchmarks import races, table
from benchmarks.case import Scale
from benchmarks.race import Rules, matches, race

JOBS = [module.name for module in pkgutil.iter_modules(races.__path__) if module.name[0] != "_"]


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("jobs", nargs="*", metavar="JOB", help=f"all by default: {', '.join(JOBS)}")
    add("--seed", type=int, default=1)
    add("--size", type=float, default=1, help="generate this many times the usual data")
    add("--growth", action="store_true", help="also time netflow at ten times the size")
    add("--threads", type=int, nargs="+", help="the first is judged (default: netflow's, then 1)")
    add("--cases", nargs="+", metavar="TEXT", help="only cases with one of these in their names")
    add("--peers", nargs="*", metavar="TEXT", help="likewise for peers; nothing after it for none")
    add("--cap", type=float, default=Rules.cap, help="stop any run after this many seconds")
    add("--budget", type=float, default=Rules.budget, help="seconds to repeat for; the best counts")
    add("--patient", action="store_true", help="let a peer run on though another was twice as fast")
    options = parser.parse_args(arguments)
    for job in options.jobs:
        if job not in JOBS:
            parser.error(f"there is no job {job!r}; choose from {', '.join(JOBS)}")
    if min(options.size, options.cap, *options.threads or ()) <= 0:
        parser.error("--size, --cap and --threads must be positive")
    return options


def run_job(job: str, options: argparse.Namespace, rules: Rules) -> list[str]:
    """Print a job's table as it is measured, and return its faults."""
    module = import_module(f"benchmarks.races.{job}")
    growth = options.growth
    if getattr(module, "LONG", False):
        rules, growth = replace(rules, threads=rules.threads[:1], cap=10 * rules.cap), False
    cases = module.cases(Scale(options.seed, options.size))
    pairs = [
        (case, larger if growth else None)
        for case, larger in zip(cases, module.cases(Scale(options.seed, 10 * options.size)))
        if options.cases is None or matches(case.workload.name, options.cases)
    ]
    if not pairs:
        print(f"{job}: no cases to run", file=sys.stderr)
        return []
    print(f"\n### {job}\n\n{table.heading(rules.threads, growth)}", flush=True)
    rows = []
    for case, larger in pairs:
        rows.append(race(case, rules, larger))
        print(table.case_line(rows[-1], growth), flush=True)
    target = None if options.cases else getattr(module, "MEAN_TARGET", None)
    if mean := table.mean_line(rows, target, growth):
        print(mean, flush=True)
    return [f"{job}, {row.case.workload.name}: {fault}" for row in rows for fault in row.faults]


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def preload() -> None:
    """netflow imports its modules on first use. Like the peers' imports, that is not timed."""
    for package in map(import_module, ("netflow.engine", "netflow.models", "netflow.interop")):
        for module in pkgutil.iter_modules(package.__path__):
            import_module(f"{package.__name__}.{module.name}")


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    preload()
    threads = options.threads or list(dict.fromkeys([nf.set_threads(None), 1]))
    rules = Rules(threads, options.peers, options.cap, options.budget, options.patient)
    print(
        f"netflow {nf.__version__}, Python {platform.python_version()}, {processor()} "
        f"({os.cpu_count()} cores); threads {threads[0]}, seed {options.seed}, "
        f"size {options.size:g}",
        flush=True,
    )
    faults = []
    for job in options.jobs or JOBS:
        # A process of its own keeps the heap that one job leaves out of the next one's figures.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
            faults += process.submit(run_job, job, options, rules).result()
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
