"""Opens, guides, signs and lists alarm function tests."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import cast

from monitor.base.changes import Record
from monitor.base.errors import Conflict, NotFound
from monitor.base.pace import paced
from monitor.base.time_input import parse_moment
from monitor.config.chambers import Sensor
from monitor.core.alarm_tests import plan, records
from monitor.core.alarm_tests.physical import PhysicalRun
from monitor.core.engine.watch import Watch
from monitor.core.signatures import hash_of
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.accounts import User
from monitor.services.alarm_test_requests import Confirmation, Equipment, EquipmentList, NewTest, SensorCheck, SiteTest
from monitor.services.chambers import watched
from monitor.services.listings import Listing, Sheet, SheetWanted, Slice, listing
from monitor.services.queries import list_records
from monitor.services.requests import Body, Reason
from monitor.services.signatures import Signatures, Signing
from monitor.store.filters import Filters
from rules import alarm_test
from rules.instants import Instant, Now, Span


def stored_test(daemon: Daemon, test_id: str) -> Record:
    if (record := daemon.pending.trusted("alarm_tests", test_id)) is None:
        raise NotFound(f"there is no alarm test {test_id!r}")
    return record


def _equipment(listed: list[Equipment]) -> list[alarm_test.Equipment]:
    return [alarm_test.Equipment(**each.model_dump()) for each in listed]


class AlarmTests:
    def __init__(self, daemon: Daemon, signatures: Signatures) -> None:
        self._daemon, self._signatures = daemon, signatures
        self._runner = daemon.plant.tests

    # Looking

    def get(self, test_id: str) -> values.AlarmTest:
        if test := self._runner.open.get(test_id):
            return cast(values.AlarmTest, self._runner.as_json(test, self._daemon.clock.now()))
        return cast(values.AlarmTest, records.ended_json(stored_test(self._daemon, test_id)))

    async def search(self, filters: Filters, span: Span, part: Slice) -> Listing[values.AlarmTest]:
        def shown(record: Record) -> values.AlarmTest:
            return (
                cast(values.AlarmTest, records.ended_json(record)) if "result" in record.body else self.get(record.id)
            )

        return await list_records(self._daemon, "alarm_tests", filters, span, part, shown)

    def under_way(self, wanted: SheetWanted, chamber: str | None) -> Sheet[values.AlarmTest]:
        """Those that run, and then those that are scheduled."""
        tests = [test for test in self._runner.open.values() if not chamber or test.chamber == chamber]
        return wanted.of(sorted(tests, key=lambda test: test.state != "running"), lambda test: self.get(test.id))

    async def due_dates(self, part: Slice, chamber: str | None, status: str | None) -> Listing[values.DueDate]:
        return part.of(await self._by_due_date(chamber, status), self._due_date)

    async def due_sheet(self, wanted: SheetWanted, chamber: str | None) -> Sheet[values.DueDate]:
        return wanted.of(await self._by_due_date(chamber, None), self._due_date)

    async def _by_due_date(self, chamber: str | None, status: str | None) -> list[Watch]:
        """The sensors that have limits, the earliest first."""
        schedule, now, dated = self._runner.schedule, self._daemon.clock.now().wall, []
        async for watch in paced(list(self._daemon.plant.engine.watches.values())):
            if watch.limits and chamber in (None, watch.chamber.id) and status in (None, schedule.status(watch, now)):
                dated.append((schedule.due_at(watch), watch))
        return [watch for _, watch in sorted(dated, key=lambda each: each[0])]

    def _due_date(self, watch: Watch) -> values.DueDate:
        return cast(values.DueDate, self._runner.schedule.as_json(watch, self._daemon.clock.now().wall))

    def testable(self, chamber_id: str) -> list[Sensor]:
        return [watch.sensor for watch in watched(self._daemon, chamber_id).watches.values() if watch.limits]

    def in_the_generator(self, test_id: str) -> dict[str, tuple[float | None, float | None]]:
        """For each probe of a physical test that runs: its present value, and the reference's."""
        run, now = self._runner.runs.get(test_id), self._daemon.clock.now()
        if not isinstance(run, PhysicalRun):
            return {}
        return {name: (run.judged(copy, now), run.reference(name, now)) for name, copy in run.copies.items()}

    # Doing

    async def open(self, user: str, asked: NewTest) -> values.AlarmTest:
        fields = asked.model_dump() | {
            "start_at": self._moment(asked.start_at, "start_at"),
            "thresholds": [plan.Threshold(**each.model_dump()) for each in asked.thresholds],
            "equipment": _equipment(asked.equipment),
        }
        async with self._daemon.acting() as now:
            test = self._runner.open_test(plan.Request(**fields), user, now)
        return self.get(test.id)

    async def open_for_site(self, user: str, asked: SiteTest) -> Listing[dict[str, str]]:
        start_at = self._moment(asked.start_at, "start_at")
        async with self._daemon.acting() as now:
            watches = self._daemon.plant.engine.watches.values()
            tests = self._runner.open_for_site(watches, user, now, start_at=start_at, sensor_loss=asked.sensor_loss)
        return listing([{"id": test.id, "chamber": test.chamber, "sensor": test.sensor} for test in tests])

    async def enter_equipment(self, test_id: str, user: str, entered: EquipmentList) -> values.AlarmTest:
        async with self._operating(test_id, "equipment_entered", user, entered) as (run, now):
            run.enter_equipment(_equipment(entered.equipment), entered.procedure, now)
        return self.get(test_id)

    async def take_out(self, test_id: str, user: str) -> values.AlarmTest:
        async with self._operating(test_id, "probe_out", user, Body()) as (run, now):
            run.take_out(now)
        return self.get(test_id)

    async def check_sensor(self, test_id: str, user: str, entered: SensorCheck) -> values.AlarmTest:
        async with self._operating(test_id, "sensor_checked", user, entered) as (run, now):
            run.check_sensor(entered.sensor, entered.reference, entered.generator_setting, now)
        return self.get(test_id)

    async def confirm(self, test_id: str, number: int, user: str, entered: Confirmation) -> values.AlarmTest:
        seen = entered.model_dump(exclude={"crossing_reference", "alarm_reference"})
        seen |= {key: self._moment(seen[key], key) for key in ("crossed_at", "raised_at")}
        async with self._operating(test_id, "step_confirmed", user, entered) as (run, now):
            observation = alarm_test.Observation(user, now.wall, **seen)
            run.confirm(number, observation, (entered.crossing_reference, entered.alarm_reference), now)
        return self.get(test_id)

    async def abort(self, test_id: str, user: str, why: Reason) -> values.AlarmTest:
        stored_test(self._daemon, test_id)
        async with self._daemon.acting() as now:
            self._runner.abort(test_id, user, why.reason, now)
        return self.get(test_id)

    async def sign(self, test_id: str, user: User, signing: Signing, address: str) -> values.AlarmTest:
        def frozen() -> tuple[Record, str]:
            record = stored_test(self._daemon, test_id)
            if "result" not in record.body:
                raise Conflict("the test has not ended, so there is no record to sign yet")
            return record, hash_of(record.body["result"])

        await self._signatures.take("alarm_tests", frozen, user, signing, address)
        return self.get(test_id)

    @asynccontextmanager
    async def _operating(
        self, test_id: str, action: str, user: str, entered: Body
    ) -> AsyncIterator[tuple[PhysicalRun, Now]]:
        stored_test(self._daemon, test_id)
        async with self._daemon.acting() as now:
            with self._runner.operating(test_id, action, user, entered.model_dump(), now) as run:
                yield run, now

    def _moment(self, text: str | None, name: str) -> Instant | None:
        return parse_moment(text, self._daemon.config.site.zone, name) if text else None
