"""One file a job, found by its name.

A file defines `cases(scale)`, which yields `benchmarks.case.Case`s, and may set `MEAN_TARGET`, the
least geometric mean of its ratios. `transport.py` is a short example.
"""
