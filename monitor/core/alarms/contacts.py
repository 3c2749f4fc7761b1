"""Reports the contacts that cannot be reached, and says whether anybody still can."""

from monitor.core.alarms.alarm import Alarm, Subject
from monitor.core.alarms.annunciator import Annunciator, Trouble
from monitor.core.alarms.outbox import Outbox
from monitor.core.alarms.queue import Queue
from rules.instants import Now
from rules.lifecycle import State


def report_contacts(outbox: Outbox, annunciator: Annunciator, now: Now) -> None:
    before, dead = annunciator.reported("contact"), {}
    for name, queues in outbox.by_contact.items():
        subject, dead_after = Subject(component=name), queues[0].contact.dead_after
        failing = {cause_of(queue): queue.failing_since for queue in queues if queue.failing_since}
        if failing and (subject in before or now.steady - min(failing.values()) >= dead_after):
            dead[subject] = Trouble(f"{name}: {'; '.join(failing)}; its pages are kept and retried")
    annunciator.report("contact", "alert", dead, now)
    before = annunciator.reported("cluster")
    down = {
        Subject(component=member): Trouble(f"{member}: {why}; pages go through the rest of its cluster")
        for queue in outbox.queues.values()
        for member, (since, why) in queue.members_down.items()
        if Subject(component=member) in before or now.steady - since >= queue.contact.dead_after
    }
    annunciator.report("cluster", "survey", down, now)


def cause_of(queue: Queue, error: str | None = None) -> str:
    """With the target, where its contact has several."""
    return ": ".join(filter(None, (queue.target, error or queue.error)))


def somebody_can_be_told(outbox: Outbox, annunciator: Annunciator) -> bool:
    """A contact that fails is made good by another that has heard of it, or is about to."""
    working = [queue for queue in outbox.queues.values() if queue.failing_since is None]
    if not outbox.queues:
        return not any(alarm.state is State.UNACKNOWLEDGED for alarm in annunciator.open.holding.values())
    return bool(working) and all(
        any(_has_heard(queue, alarm) for queue in working)
        for alarm in annunciator.active("contact")
        if alarm.state is State.UNACKNOWLEDGED
    )


def _has_heard(queue: Queue, alarm: Alarm) -> bool:
    return queue.contact_name in alarm.told and alarm.condition not in queue.lanes
