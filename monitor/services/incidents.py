"""Lists incidents, and takes the answers, the notes and the closings."""

from collections.abc import Container, Iterable
from typing import NamedTuple, cast

from pydantic import Field

from monitor.base.errors import Denied
from monitor.core.alarms import answers
from monitor.core.alarms.answers import Answer
from monitor.core.alarms.incident import CLOSING, Incident
from monitor.history.incident_figures import exposure_in
from monitor.history.incidents import in_full, stored_incident, with_alarms
from monitor.paging.links import Signer
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.accounts import Accounts, Role, User
from monitor.services.alarms import shown
from monitor.services.listings import Listing, Sheet, SheetWanted, Slice, listing
from monitor.services.queries import long_work, query
from monitor.services.requests import Body, Word, Words
from monitor.services.traces import Backdrop, Trace, traces_of
from monitor.store.reader import Reader, reading
from rules.incident import ALLOWED, OPEN_STATES, WAITING, Action, State
from rules.instants import NEVER, Span

_URGENCY = (State.UNACKNOWLEDGED, State.RETURNED, State.ACKNOWLEDGED, State.SUPPRESSED)
_REVISION = "The incident's `revision` as it was shown. Nothing newer is then covered."


class IncidentAnswer(Body):
    comment: Words
    revision: int | None = Field(None, ge=0, description=_REVISION)


class Note(Body):
    comment: Words


class Closing(Body):
    cause: Words
    action: Words = Field(description="What was done.")
    impact: Words = Field(description="On the contents.")
    reference: Word | None = Field(None, description="The number of the deviation.")
    revision: int | None = Field(None, ge=0, description=_REVISION)


class Glance(NamedTuple):
    """An incident as a person is shown it, and what they can do about it."""

    incident: values.IncidentFacts
    alarms: list[values.Alarm]  # the latest of each condition, the worst first
    can_answer: bool
    can_close: bool


class Charted(NamedTuple):
    backdrops: dict[str, Backdrop]  # as it was then
    span: Span
    traces: dict[str, list[Trace]]  # by quantity
    figures: values.Block


class Call(NamedTuple):
    """An incident that waits for an answer."""

    id: str
    level: str  # the highest of its alarms that wait
    chambers: list[str]


class LinkHolder(NamedTuple):
    contact: str
    user: User


def _by_urgency(incidents: Iterable[Incident]) -> list[Incident]:
    def place(incident: Incident) -> tuple[int, int, int]:
        worst = min(alarm.rank for alarm in incident.members.latest.values())
        return _URGENCY.index(incident.state), worst, -incident.opened_at

    return sorted(incidents, key=place)


def _glance(incident: Incident) -> Glance:
    facts = cast(values.IncidentFacts, incident.as_json())
    can_answer, can_close = (
        bool(incident.members.unacknowledged()),
        incident.only_lingers or Action.CLOSE in ALLOWED[incident.state],
    )
    return Glance(facts, list(map(shown, incident.worst_first())), can_answer, can_close)


def _stored_glance(reader: Reader, incident: Incident) -> Glance:
    incident.find_latest(lambda alarm_id: reader.record("alarms", alarm_id))
    return _glance(incident)


class Incidents:
    def __init__(self, daemon: Daemon, accounts: Accounts, signer: Signer) -> None:
        self._daemon, self._accounts, self._signer = daemon, accounts, signer
        self._open = daemon.plant.incidents.open

    # Looking

    async def search(
        self, span: Span, part: Slice, state: str | None = None, **filters: str | None
    ) -> Listing[values.Incident]:
        """Newest first. The state `open` is any but `normal` and `closed`."""

        def read(reader: Reader) -> Listing[values.Incident]:
            found, following = _page_of(reader, span, part, state, filters)
            return listing([cast(values.Incident, with_alarms(reader, each)) for each in found], following)

        return await query(self._daemon, read)

    async def history(self, span: Span, part: Slice, state: str | None, **filters: str | None) -> Listing[Glance]:
        def read(reader: Reader) -> Listing[Glance]:
            found, following = _page_of(reader, span, part, state, filters)
            return listing([_stored_glance(reader, each) for each in found], following)

        return await query(self._daemon, read)

    def open(self, wanted: SheetWanted, chamber: str | None = None, waiting: bool = False) -> Sheet[Glance]:
        """The most urgent first."""
        found = (each for each in self._open.values() if not chamber or chamber in (each.chamber, *each.chambers))
        return wanted.of(_by_urgency(each for each in found if not waiting or each.state in WAITING), _glance)

    def unanswered(self, chambers: Container[str] | None) -> list[Call]:
        """Alerts first. With `chambers`, theirs and the daemon's own."""
        calls = []
        for incident in _by_urgency(each for each in self._open.values() if each.state in WAITING):
            concerned = [incident.chamber] if incident.chamber else incident.chambers
            if chambers is None or not concerned or any(each in chambers for each in concerned):
                is_alert = any(alarm.level == "alert" for alarm in incident.members.unacknowledged())
                calls.append(Call(incident.id, "alert" if is_alert else "survey", concerned))
        return sorted(calls, key=lambda each: each.level != "alert")

    def count_waiting(self) -> int:
        return sum(each.state in WAITING for each in self._open.values())

    async def get(self, incident_id: str) -> values.Incident:
        return cast(values.Incident, await query(self._daemon, lambda reader: in_full(reader, incident_id)))

    def glance(self, incident_id: str) -> Glance:
        """An open one is not read from the store, so it can be seen also while that is failing."""
        if incident := self._open.get(incident_id):
            return _glance(incident)
        with self._daemon.pending.reading() as reader:
            return _stored_glance(reader, stored_incident(reader, incident_id))

    async def charted(self, incident_id: str, points: int) -> Charted | None:
        """None for one that is not about a chamber's readings."""
        config, path, now = self._daemon.config, self._daemon.store.path, self._daemon.clock.now().wall
        with self._daemon.pending.reading() as reader:
            incident = stored_incident(reader, incident_id)

        def work() -> Charted | None:
            with reading(path) as reader:
                found = exposure_in(reader, incident, config.chambers_by_id.get(incident.key), config.site.zone, now)
            if found is None:
                return None
            traces = {each: traces_of(found.chamber, each, found.series, {}, points) for each in found.backdrops}
            return Charted(found.backdrops, found.span, traces, found.figures)

        return await long_work(work)

    def link_holder(self, incident_id: str, signature: str) -> LinkHolder:
        config, now = self._daemon.config, self._daemon.clock.now().wall
        contact = self._signer.holder(incident_id, signature, config.contacts, now) if config.answers.by_link else None
        if contact is None:
            raise Denied("this link has expired, or is not one that was sent; log in instead")
        user = self._accounts.user(name := str(config.contacts[contact].user))
        if user is None or not user.role.includes(Role.OPERATOR):
            raise Denied(f"this link is for {name}, who is no operator here at present; log in instead")
        return LinkHolder(contact, user)

    # Acting

    async def acknowledge(
        self, incident_id: str, user: str, given: IncidentAnswer, by_link: str | None = None
    ) -> list[str]:
        """Returns the alarms that the answer covers."""
        incident, answer = self._find(incident_id), Answer(user, given.comment, given.revision, by_link)
        async with self._daemon.acting() as now:
            return [alarm.id for alarm in answers.answer(self._daemon.plant.annunciator, incident, answer, now)]

    async def add_note(self, incident_id: str, user: str, note: Note) -> None:
        incident = self._find(incident_id)
        async with self._daemon.acting() as now:
            self._daemon.plant.incidents.note(incident, "noted", user, now, note.comment)

    async def close(self, incident_id: str, user: str, closing: Closing) -> None:
        incident, plant = self._find(incident_id), self._daemon.plant
        answer, findings = Answer(user, closing.cause, closing.revision), closing.model_dump(include=set(CLOSING))
        async with self._daemon.acting() as now:
            answers.close(plant.annunciator, plant.changes, incident, answer, findings, now)

    def _find(self, incident_id: str) -> Incident:
        if incident := self._open.get(incident_id):
            return incident
        with self._daemon.pending.reading() as reader:
            return stored_incident(reader, incident_id)


def _page_of(
    reader: Reader, span: Span, part: Slice, state: str | None, filters: dict[str, str | None]
) -> tuple[list[Incident], str | None]:
    wanted = {**filters, "state": OPEN_STATES if state == "open" else state}
    records = list(reader.records("incidents", wanted, span, part.position() or (NEVER, ""), part.limit + 1))
    last = records[part.limit - 1] if len(records) > part.limit else None
    return list(map(Incident.restored, records[: part.limit])), f"{last.time}_{last.id}" if last else None
