import pytest

from tests.support.timeline import Timeline


@pytest.fixture
def timeline(running):
    return lambda *chambers, **settings: running(Timeline(*chambers, **settings))
