import pytest

from tests.support.aboard import Shore


@pytest.fixture
def shore(mosquitto):
    stand_in = Shore(mosquitto)
    yield stand_in
    stand_in.close()
