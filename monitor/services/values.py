"""The main answers, for the OpenAPI document. Later releases may add fields to any of them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from rules.lifecycle import State

Level = Literal["survey", "alert"]
Verdict = Literal["pass", "fail"] | None


class Alarm(BaseModel):
    id: str
    chamber: str | None = Field(description="Null for the daemon's own alarms, which name a `component`.")
    sensor: str | None
    quantity: str | None
    component: str | None
    kind: str = Field(examples=["high", "low", "silent", "fault"])
    level: Level
    limit: float | None
    peak: float | None
    value: float | None = Field(description="The latest when it was raised, or last paged.")
    unit: str | None
    state: State
    started_at: datetime
    raised_at: datetime
    cleared_at: datetime | None
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    comment: str | None
    late: bool = Field(description="Revealed only by readings that came late.")
    test: bool
    test_id: str | None
    action: str | None
    detail: str | None
    config_version: str


class Suppression(BaseModel):
    id: str
    state: Literal["shelved", "suppressed", "out_of_service"]
    chamber: str | None
    sensor: str | None
    owner: str
    reason: str
    created_by: str
    started_at: datetime
    until: datetime
    ended_at: datetime | None


class Sensor(BaseModel):
    id: str
    name: str | None
    quantity: str
    unit: str | None
    role: str
    status: Literal["ok", "waiting", "silent", "fault", "offline", "test"]
    value: float | None = Field(description="Corrected. Null unless the status is ok.")
    raw: float | None
    time: datetime | None
    fault: str | None


class Chamber(BaseModel):
    id: str
    name: str
    status: Literal["ok", "suppressed", "unknown", "pending", "survey", "alert"]
    temperature: dict[str, Any] | None
    humidity: dict[str, Any] | None
    sensors: list[Sensor]
    alarms: list[Alarm] = Field(description="The newest hundred that are not closed.")
    suppressions: list[Suppression]


class Reading(BaseModel):
    time: datetime
    value: float | None = Field(description="Corrected, in °C or %RH. Null for a fault.")
    raw: float | None = Field(description="As the device sent it.")
    flags: list[str]


class Statistics(BaseModel):
    temperature: dict[str, Any] = Field(description="The blocks sensors, sfstp, iec, jtm, conformity and more.")
    humidity: dict[str, Any]


class AuditEntry(BaseModel):
    id: int
    time: datetime
    actor: str
    action: str
    subject: str | None
    chamber: str | None
    old: Any
    new: Any
    reason: str | None
    hash: str


class Step(BaseModel):
    sensor: str
    level: Level
    kind: str
    limit: float | None
    delay: float = Field(description="Seconds.")
    elapsed: float | None = Field(description="Seconds from the crossing to the alarm, as measured.")
    paged: bool
    problems: list[str]
    verdict: Verdict


class AlarmTest(BaseModel):
    id: str
    chamber: str
    sensor: str
    mode: Literal["simulated", "physical"]
    state: Literal["scheduled", "running", "finished", "aborted"]
    verdict: Verdict
    steps: list[Step]
    next: dict[str, Any] = Field(description="What to do next: an `action`, and a `text` for people.")
    record_hash: str | None
    signatures: list[dict[str, Any]]
