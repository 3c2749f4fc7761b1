"""The named formats."""

from monitor.feeds.formats.base import Format

FORMATS: dict[str | None, Format] = {None: Format()}
