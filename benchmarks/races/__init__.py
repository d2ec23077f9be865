"""One file a job, found by its name.

A file defines `cases(scale)`, which yields `benchmarks.case.Case`s, and may set `MEAN_TARGET`, the
least geometric mean of its ratios. A `LONG` job runs with one number of threads, ten times the cap
and no `--growth`. `transport.py` is a short example.
"""
