"""Any bytes give a problem, a result or InvalidInput. `fuzz.py` searches for longer."""

import itertools
import json
import random
from collections import Counter

import pytest

from netflow.io._json_results import encode_result
from tests.io.mutants import MUTANTS, outcome
from tests.io.results import problems
from tests.io.samples import tableau


def edited(model, **changes):
    return json.dumps(encode_result(problems()[model].solve()) | changes)


def test_what_fuzzing_found():
    overflowing = [*tableau([[-1e308] * 4] * 3), [], *tableau()]
    assert outcome([overflowing], {}) == "refused"
    assert outcome([edited("mean_risk_flow", weights=[1e308, 0.17, 70])], {}) == "read"


@pytest.mark.parametrize("reader", MUTANTS)
def test_damaged_files_are_read_or_refused(reader):
    mutants = itertools.islice(MUTANTS[reader](random.Random(0)), 400)
    counts = Counter(itertools.starmap(outcome, mutants))
    assert min(counts["read"], counts["refused"]) > counts.total() / 50
