"""For commands that work on the store itself, whether or not the daemon runs."""

import getpass
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from monitor.store.store import Store


def local_actor() -> str:
    """For the audit trail. The space keeps it apart from every user's name."""
    try:
        return f"{os.environ.get('SUDO_USER') or getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return f"uid {os.getuid()} (command line)"


@contextmanager
def opened_store(config: Path) -> Iterator["Store"]:
    from monitor.config.load import load_config
    from monitor.store.store import Store

    with closing(Store.of(load_config(config))) as store:
        yield store
