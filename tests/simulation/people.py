"""The people who are paged: gateways that are slow, hang and fail, and answers that come at once, late or never."""

from tests.simulation.truth import HOUR, MINUTE, SECOND

HABITS = ("prompt", "late", "never", "only on their round")


def time_to_send(story, contact):
    """How long an attempt takes, whether the message arrives, and whether the daemon learns that it did."""
    luck = story.luck
    if contact in story.contacts_down:
        return (30 * SECOND, luck.random() < 0.2, False) if contact in story.hanging else (0, False, False)
    return luck.choice([0, SECOND, 4 * SECOND]) * (contact in story.truth.people), True, True


def gateway_fails(story):
    luck = story.luck
    contact, length = luck.choice(story.truth.people), luck.choice([2, 20, 60, 240]) * MINUTE
    if contact in story.contacts_down:
        return
    hangs = luck.random() < 0.5
    story.note(None, f"{contact} {'hangs' if hangs else 'cannot be paged'} for {length // MINUTE} min")
    story.truth.contacts_down[contact].append([story.now, story.now + length])
    for group in (story.contacts_down, story.hanging)[: 1 + hangs]:
        group.add(contact)
        story.after(length, group.discard, contact)


def read(story, contact, incident):
    """A message that asks for an answer has come."""
    if story.habit in ("prompt", "late") and (contact, incident) not in story.unread:
        story.unread.add((contact, incident))
        longest = 5 * MINUTE if story.habit == "prompt" else 2 * HOUR
        story.after(story.luck.randrange(10 * SECOND, longest), _open_the_link, story, contact, incident)


def _open_the_link(story, contact, incident):
    story.unread.discard((contact, incident))
    if story.server.daemon and (revision := story.server.revision_of(incident)) is not None:
        story.after(story.luck.randrange(5 * SECOND, 3 * MINUTE), _tap, story, contact, incident, revision)


def _tap(story, contact, incident, revision):
    if story.server.daemon and not story.server.dies_at:
        story.server.answer(incident, contact, revision)
