"""A pytest plugin that reports which of NetworkX's calls reached netflow's engine."""

import json
import os
import sys
from collections import Counter
from pathlib import Path

from netflow.engine import _max_flow, _min_cost_flow
from netflow.interop import _networkx

calls = Counter()


def counting(primitive):
    def counted(*args):
        frame, entry = sys._getframe(), None
        while frame := frame.f_back:
            if frame.f_globals is vars(_networkx):
                entry = frame.f_back.f_locals.get("self")
        calls[entry.name] += 1
        return primitive(*args)

    return counted


def pytest_configure():
    _max_flow.max_flow = counting(_max_flow.max_flow)
    _min_cost_flow.min_cost_flow = counting(_min_cost_flow.min_cost_flow)


def pytest_terminal_summary(terminalreporter):
    outcomes = {
        outcome: [report.nodeid for report in terminalreporter.stats.get(outcome, [])]
        for outcome in ("passed", "xfailed")
    }
    Path(os.environ["ENGINE_CALLS"]).write_text(json.dumps(outcomes | {"calls": calls}))
