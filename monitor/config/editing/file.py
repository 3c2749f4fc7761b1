"""Reads the configuration file for editing, and replaces it whole or not at all."""

import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from monitor.base.errors import Conflict
from monitor.base.files import sync
from monitor.config.document import encoding_of

CHANGED_MEANWHILE = "someone else has changed the configuration meanwhile, so nothing was saved"


class Content(NamedTuple):
    """A file's text, and what it takes to write that back in the same encoding."""

    text: str
    encoding: str
    head: str  # the byte order mark
    tail: str  # the end-of-file mark of DOS

    @classmethod
    def of(cls, data: bytes) -> "Content":
        whole = data.decode(encoding := encoding_of(data))
        text = whole.removeprefix("\ufeff").rstrip("\x1a")
        head = "\ufeff" * whole.startswith("\ufeff")
        return cls(text, encoding, head, whole[len(head) + len(text) :])

    def with_text(self, text: str) -> bytes:
        return (self.head + text + self.tail).encode(self.encoding)


def why_read_only(path: Path) -> str | None:
    """The mode counts also for root, who could write the file all the same."""
    real = path.resolve()
    for place, what in ((real, "the file"), (real.parent, "its folder")):
        if not (os.access(place, os.W_OK) and place.stat().st_mode & 0o222):
            return f"the daemon may not write {what}, {place}"
    return None


def is_read_by_all(path: Path) -> bool:
    return bool(path.stat().st_mode & stat.S_IROTH)


def replace(path: Path, old: bytes, new: bytes) -> None:
    """The new file has the old one's permissions. A link is followed, and stays a link."""
    real = path.resolve()
    draft = real.with_name(f".{real.name}.new")
    try:
        was = real.stat()
        draft.unlink(missing_ok=True)
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            for owner in ((-1, was.st_gid), (was.st_uid, -1)):
                with suppress(PermissionError):
                    os.fchown(file.fileno(), *owner)
            os.fchmod(file.fileno(), stat.S_IMODE(was.st_mode))
            file.write(new)
            file.flush()
            os.fsync(file.fileno())
        if real.read_bytes() != old:  # asked last, since the disk may have taken long
            raise Conflict(CHANGED_MEANWHILE)
        draft.replace(real)
    except OSError as error:
        raise Conflict(f"cannot write {real}: {error.strerror}; it was left as it was") from None
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)
    with suppress(OSError):  # the file is in place, and must now be loaded whatever the disk says
        sync(real.parent)
