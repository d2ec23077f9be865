from pathlib import Path

import pytest

from netflow.core import _kernels

PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "public"


@pytest.fixture
def public():
    """The folder of other people's files, which is not part of the repository."""
    if not PUBLIC.is_dir():
        pytest.skip("../shared/public is absent")
    return PUBLIC


@pytest.fixture(params=["vector", "plain"])
def code_path(request):
    """Runs a test on the vector code, where the processor has it, and on the plain code."""
    _kernels.allow_vector_code(request.param == "vector")
    yield request.param
    _kernels.allow_vector_code(True)


def pytest_make_parametrize_id(val):
    """Parallel workers must collect the same names, and gzip and zip bytes hold the time."""
    return "bytes" if isinstance(val, bytes) else None
