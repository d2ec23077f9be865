"""NetworkX's own flow tests, run on the backend."""

import json
import os
import subprocess
import sys
from pathlib import Path

from _netflow_backend_info import get_info


def test_networkx_flow_suite_passes_and_reaches_the_engine(tmp_path):
    report = tmp_path / "report.json"
    paths = [str(Path(__file__).parents[2]), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    environment = os.environ | {
        "NETWORKX_TEST_BACKEND": "netflow",
        "NETWORKX_FALLBACK_TO_NX": "True",
        "PYTHONPATH": os.pathsep.join(paths),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "ENGINE_CALLS": str(report),
    }
    command = [sys.executable, "-m", "pytest", "-q", "--pyargs", "networkx.algorithms.flow"]
    plugins = ["-p", "tests.interop.engine_calls", "-p", "no:cacheprovider"]
    run = subprocess.run(
        command + plugins, cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout[-4000:] + run.stderr[-4000:]
    found = json.loads(report.read_text())
    assert len(found["passed"]) > 70
    assert len(found["xfailed"]) <= 2
    assert all(name.endswith("::test_digraph1") for name in found["xfailed"])
    assert set(found["calls"]) == set(get_info()["functions"])
