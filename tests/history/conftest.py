import pytest

from tests.history.past import Past


@pytest.fixture
def past(running):
    return lambda *chambers, **settings: running(Past(*chambers, **settings))
