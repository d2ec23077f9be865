import pytest
from matplotlib.figure import Figure


@pytest.fixture
def ax():
    """Axes as a user would make them, with no layout engine."""
    return Figure(figsize=(7, 5)).add_subplot()


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")
