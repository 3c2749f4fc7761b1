"""Reports the contacts that cannot be reached, and says whether anybody still can."""

from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Annunciator, Trouble
from monitor.core.alarms.outbox import Outbox
from rules.instants import Now
from rules.lifecycle import State


def report_contacts(outbox: Outbox, annunciator: Annunciator, now: Now) -> None:
    before, dead = annunciator.reported("contact"), {}
    for name, queue in outbox.queues.items():
        subject = Subject(component=name)
        if queue.failing_since and (subject in before or now.steady - queue.failing_since >= queue.contact.dead_after):
            dead[subject] = Trouble(f"{name}: {queue.error}; its pages are kept and retried")
    annunciator.report("contact", "alert", dead, now)


def somebody_can_be_told(outbox: Outbox, annunciator: Annunciator) -> bool:
    """A contact that fails is made good by another that has heard of it, or is about to."""
    working = {name: queue for name, queue in outbox.queues.items() if queue.failing_since is None}
    if not outbox.queues:
        return not any(alarm.state is State.UNACKNOWLEDGED for alarm in annunciator.open.values())
    return bool(working) and all(
        any(name in working and alarm.id not in working[name].owed for name in alarm.progress.told)
        for alarm in annunciator.active("contact")
        if alarm.state is State.UNACKNOWLEDGED
    )
