"""What the services hand out about the configuration file and the seals."""

from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from monitor.services.values import Block, Iso


class Settings(TypedDict):
    revision: Annotated[str, Field(description="Changes with every character of the file.")]
    read_only: Annotated[str | None, Field(description="Why the file cannot be written.")]
    running: Annotated[bool, Field(description="False while the file has changes that were not reloaded.")]
    settings: Block


class Preview(TypedDict):
    old: Annotated[Block, Field(description="Each setting that differs, by its path, as in the audit trail.")]
    new: Block
    warnings: list[str]
    past_alarms: Annotated[list[Block], Field(description="By chamber: its period, and those `added` and `removed`.")]


class Saved(TypedDict):
    revision: str
    version: str
    warnings: list[str]


class HeardValue(TypedDict):
    device: str
    name: str
    settings: Annotated[Block, Field(description="Of a sensor that would read it.")]
    value: str
    heard_at: Iso
    doubt: Annotated[str | None, Field(description="Why it may be no probe in a chamber.")]
    read_by: Annotated[str | None, Field(description="The sensor that reads it already.")]


class Heard(TypedDict):
    broker: str
    since: Iso
    error: str | None
    full: Annotated[bool, Field(description="The broker has more than these; narrow `topics`.")]
    values: list[HeardValue]
    unread: Annotated[list[dict[str, str]], Field(description="Topics on which no value was recognised.")]


class Verified(TypedDict):
    intact: bool
    problem: Annotated[str | None, Field(description="The first that was found.")]
    entries: int
    records: int
    head: str
    kept_head: str | None
    by: str
    time: Iso


class Verification(TypedDict):
    running: bool
    progress: Annotated[float | None, Field(description="From 0 to 1.")]
    last: Verified | None
