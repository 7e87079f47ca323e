import pytest

from wakemeter.sim import Scenario, simulate


@pytest.fixture(scope="session")
def default_voyage():
    return simulate()


@pytest.fixture(scope="session")
def short_voyage():
    return simulate(Scenario(route_km=3))
