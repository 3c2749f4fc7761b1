from contextlib import ExitStack

import pytest

from tests.support.daemon import Daemon, fridge, paging_to
from tests.support.processes import free_port
from tests.support.receivers import Webhook


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """One for a whole file of tests, each of which keeps to a chamber or a user of its own."""
    with ExitStack() as stack:
        hook = stack.enter_context(Webhook())
        chambers = [fridge(name, ("t1", "t2"), delay="0s") for name in ("fridge", "a", "b", "c")]
        settings = {"mqtt": {"listen": f"127.0.0.1:{free_port()}"}, "chambers": chambers, **paging_to(hook)}
        yield stack.enter_context(Daemon(tmp_path_factory.mktemp("api"), **settings))
