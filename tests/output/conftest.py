import matplotlib
import pytest
from matplotlib import pyplot

from support.results import nowcast_of, outbreak, triangle_of

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="package")
def cases():
    return outbreak(["north", "south"])


@pytest.fixture(scope="package")
def later(cases):
    return triangle_of(cases)


@pytest.fixture(scope="package")
def result(cases):
    return nowcast_of(cases)


@pytest.fixture(scope="package")
def final(cases):
    """Reference date x group, counted without the package."""
    counts = cases.groupby(["reference_date", "group"]).size()
    return counts.unstack(fill_value=0).asfreq("D", fill_value=0)
