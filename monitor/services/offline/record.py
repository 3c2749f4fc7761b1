"""Verifies, backs up, restores and exports the store, and opens its accounts."""

import getpass
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import BinaryIO

from monitor.base.clock import wall
from monitor.base.time_input import parse_span
from monitor.config.load import load_config, load_places
from monitor.exports import tables
from monitor.services.accounts import Accounts
from monitor.store import backup as backups
from monitor.store import verify as seals
from monitor.store.filters import Filters
from monitor.store.store import Store, existing_database, key_path, read_key

Verdict = seals.Verdict


def local_actor() -> str:
    """For the audit trail. The space keeps it apart from every user's name."""
    try:
        return f"{os.environ.get('SUDO_USER') or getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return f"uid {os.getuid()} (command line)"


def verify(config: Path, kept_head: str | None) -> Verdict:
    places = load_places(config)
    return seals.verify(existing_database(places), read_key(key_path(places)), kept_head)


def backup(config: Path, file: Path | BinaryIO) -> Verdict:
    return backups.backup(load_places(config), file, local_actor(), wall())


def restore(config: Path, file: Path | BinaryIO, unverified: bool) -> Verdict:
    return backups.restore(load_places(config), file, local_actor(), wall(), unverified)


def export(
    config: Path, what: tables.Kind, form: tables.Format, filters: Filters, start: str | None, end: str | None
) -> Iterator[bytes]:
    places = load_places(config)
    span = parse_span(start, end, places.site.zone)
    return tables.export(existing_database(places), what, form, filters, span)


@contextmanager
def opened_accounts(config: Path) -> Iterator[Accounts]:
    with closing(Store.of(load_config(config))) as store:
        yield Accounts(store)
