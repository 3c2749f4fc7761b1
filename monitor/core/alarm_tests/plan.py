"""Lays out a new alarm test from what was asked and from the sensor's configured limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from monitor.base.errors import InputError
from monitor.config.chambers import CONTROLLED
from monitor.config.site import AlarmTests
from monitor.core.alarm_tests.schedule import fingerprint
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.watch import Watch
from rules.alarm_test import Certificate, Equipment, Mode, Probe, Step
from rules.excursion import Limit
from rules.instants import Instant


@dataclass(frozen=True)
class Threshold:
    """Picks steps. A field left None picks any."""

    quantity: str | None = None
    level: str | None = None
    kind: str | None = None

    def picks(self, step: Step) -> bool:
        return all(getattr(self, key) in (None, getattr(step, key)) for key in ("quantity", "level", "kind"))


@dataclass(frozen=True, kw_only=True)
class Request:
    chamber: str
    sensor: str
    mode: Mode
    start_at: Instant | None = None
    sensor_loss: bool = False
    probe_out: bool = False  # the probes are leaving their chamber now
    thresholds: Sequence[Threshold] = (Threshold(),)
    other_sensors: Sequence[str] = ()  # that go into the generator with it
    reference_sensors: Sequence[str] = ()
    tolerances: dict[str, float] = field(default_factory=dict)  # by quantity
    procedure: str | None = None
    equipment: Sequence[Equipment] = ()


def lay_out(
    request: Request, chamber: ChamberWatch, settings: AlarmTests, today: date, now: Instant
) -> tuple[list[Probe], list[Step]]:
    physical = request.mode == "physical"
    if physical and (request.start_at or request.sensor_loss):
        raise InputError("start_at and sensor_loss are for simulated tests")
    if not physical and (request.other_sensors or request.reference_sensors or request.probe_out):
        raise InputError("other_sensors, reference_sensors and probe_out are for physical tests")
    references = _references(request, chamber)
    probes, steps = [], []
    for name in dict.fromkeys([request.sensor, *request.other_sensors]):
        watch = chamber.watches[chamber.chamber.sensor_named(name).id]
        unit = chamber.chamber.unit_of(watch.quantity)
        if not watch.alarmed or (physical and unit is None):
            raise InputError(
                f"{name} cannot have this test: it raises no alarms, or it is a door or a signal, to be simulated"
            )
        setpoint = chamber.setpoint(watch.quantity)
        every = _steps(watch, chamber.limits_at(watch, setpoint, now))
        steps += (picked := [step for step in every if any(each.picks(step) for each in request.thresholds)])
        tolerance = request.tolerances.get(watch.quantity, getattr(settings, f"{watch.quantity}_tolerance", 0))
        if physical and watch.quantity not in CONTROLLED and not tolerance:
            raise InputError(
                f"give a tolerance for {watch.quantity}, by which its probe is compared with the reference"
            )
        reference = references.get(watch.quantity)
        probes.append(Probe(name, watch.quantity, tolerance, fingerprint(watch), picked == every, reference))
        probes[-1].certificate, probes[-1].setpoint, probes[-1].unit = _certificate(watch, today), setpoint, unit
    if not steps:
        raise InputError(f"{request.sensor} has no such threshold to test; see the chamber's limits")
    if request.sensor_loss:
        silent = chamber.watches[request.sensor].silent.limit
        steps.append(Step(request.sensor, probes[0].quantity, silent.level, silent.kind, None, silent.delay))
    return probes, steps


def _certificate(watch: Watch, today: date) -> Certificate | None:
    begun = [each for each in watch.sensor.certificates if each.valid_from <= today]
    last = max(begun, key=lambda each: each.valid_from, default=None)
    return Certificate(last.number, str(last.valid_from), str(last.valid_until)) if last else None


def _references(request: Request, chamber: ChamberWatch) -> dict[str, str]:
    for name in request.reference_sensors:
        if chamber.chamber.sensor_named(name).role != "reference":
            raise InputError(f"{name} does not have the role reference")
    return {chamber.watches[name].quantity: name for name in request.reference_sensors}


def _steps(watch: Watch, limits: list[Limit]) -> list[Step]:
    """Upwards through survey and alert, then downwards: the generator's shortest way."""
    limits = sorted(limits, key=lambda limit: -limit.side)
    return [
        Step(watch.sensor.id, watch.quantity, each.level, each.kind, each.value, each.delay, each.guard)
        for each in limits
    ]


def left_unwatched(probes: Sequence[Probe], chamber: ChamberWatch) -> list[str]:
    out = {probe.sensor for probe in probes}
    staying = {
        w.quantity
        for name, w in chamber.watches.items()
        if w.sensor.role == "monitor" and name not in out and not w.is_out
    }
    return [
        f"{chamber.chamber.id} has no other {quantity} probe: nothing watches its {quantity} during the test"
        for quantity in dict.fromkeys(probe.quantity for probe in probes)
        if quantity not in staying
    ]
