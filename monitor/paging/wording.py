"""What a message says: enough to act on from a phone. It leads with the chamber, value, limit and since when."""

from typing import Any, NamedTuple

from monitor.config.site import Config
from monitor.core.alarms.headlines import figures, headline
from monitor.core.alarms.page import Page
from monitor.paging.links import Signer
from monitor.paging.short_form import fitted, in_brief
from rules.incident import WAITING
from rules.instants import Instant, from_iso, local_text, to_datetime
from rules.news import CALLS

Shown = dict[str, Any]  # an alarm, as the API gives it
_MOST_LINES = 12
_EVENTS = {
    "escalated": "ESCALATED {}",
    "reminder": "REMINDER {}",
    "cleared": "CLEARED {}",
    "unwatched": "NO LONGER WATCHED",
    "acknowledged": "ANSWERED {}",
    "suppressed": "SUPPRESSED {}",
    "updated": "UPDATE {}",
}


class Message(NamedTuple):
    pages: list[Page]  # the worst first; more than one in a summary
    title: str
    body: str
    short: str
    link: str

    @property
    def page(self) -> Page:
        return self.pages[0]


class Wording:
    def __init__(self, config: Config, signer: Signer) -> None:
        self.config = config
        self._signer, self._base_url = signer, config.http.base_url

    def message(self, pages: list[Page], now: Instant) -> Message:
        # Of several pages about one thing, the last is the one that is true.
        latest = {(page.lanes[0], page.incident): page for page in pages}.values()
        lead, *others = pages = sorted(latest, key=lambda page: (page.rank, page.order))
        link, alarms = self.link(lead, now), _lines_of(lead)
        word, first = _word(lead), alarms[0]
        title = f"{word} {self.place(first['chamber'])}: {self._summed_up(first, now)}"
        brief = self._brief(lead, first, len(others), link, now)
        if others:
            return Message(pages, f"{title} (and {len(others)} more)", self._summary(pages, now), brief, link)
        mixed = len({alarm["level"] for alarm in alarms}) > 1
        lines = _at_most([f"{alarm['level'].title()}: " * mixed + self.line(alarm) for alarm in alarms])
        return Message(pages, title, "\n".join([*lines, *self._remarks(lead, alarms), link]), brief, link)

    def test_message(self, page: Page, user: str) -> Message:
        title = f"TEST {self.config.site.name}: a test page for {page.contact}"
        body = f"{user} sent it to see that pages reach you. Nothing is wrong."
        short = fitted([f"{title}. Nothing is wrong."], None, self._base_url)
        return Message([page], title, f"{body}\n{self._base_url}", short, self._base_url)

    def link(self, page: Page, now: Instant) -> str:
        contact, answers = self.config.contacts[page.contact], self.config.answers
        if page.incident and contact.user and answers.by_link:
            signature = self._signer.sign(page.incident, page.contact, contact.user, now + answers.link_lasts)
            return f"{self._base_url}/i/{page.incident}/{signature}"
        if page.incident and not (contact.webhook and contact.by_alarm):
            return f"{self._base_url}/incidents/{page.incident}"
        return self.alarm_link(page.alarms[0])

    def alarm_link(self, alarm: Shown) -> str:
        """While the alarm holds, its page offers the answer to its whole incident."""
        return f"{self._base_url}/alarms/{alarm['id']}"

    def place(self, chamber_id: str | None) -> str:
        if chamber_id is None:
            return self.config.site.name
        name = getattr(self.config.chambers_by_id.get(chamber_id), "name", None)
        return f"{name} ({chamber_id})" if name else chamber_id

    def line(self, alarm: Shown) -> str:
        start, end = (
            alarm[key] and local_text(from_iso(alarm[key]), self.config.site.zone)
            for key in ("started_at", "cleared_at")
        )
        period = f"from {start} to {end}" if end else f"since {start}"
        late = "found in readings that came late" if alarm["late"] else None
        # The detail of one of the daemon's own alarms says what to do about it, which no longer holds.
        said = figures(alarm | {"detail": None} if end and alarm["component"] and not alarm["chambers"] else alarm)
        return f"{self._headline(alarm)}: " + ", ".join(filter(None, (said, alarm.get("repeats"), period, late)))

    def _headline(self, alarm: Shown) -> str:
        chamber = self.config.chambers_by_id.get(alarm["chamber"] or "")
        name = getattr(chamber and chamber.sensor(alarm["sensor"] or ""), "name", None)
        return headline(alarm | {"sensor": f"{alarm['sensor']} ({name})"} if name else alarm)

    def _summed_up(self, alarm: Shown, now: Instant) -> str:
        repeats = alarm["repeats"] if "times" in alarm else None
        parts = self._headline(alarm), figures(alarm | {"detail": None}), repeats, self._period(alarm, now)
        return ", ".join(filter(None, parts))

    def _period(self, alarm: Shown, now: Instant) -> str:
        def clock(iso_time: str) -> str:
            moment, today = (to_datetime(each, self.config.site.zone) for each in (from_iso(iso_time), now))
            return f"{moment:%H:%M}" if moment.date() == today.date() else f"{moment:%d %b %H:%M}"

        start = clock(alarm["started_at"])
        return f"{start} to {clock(alarm['cleared_at'])}" if alarm["cleared_at"] else f"since {start}"

    def _remarks(self, page: Page, alarms: list[Shown]) -> list[str]:
        story, lines = page.story, []
        answered = story.get("acknowledged_by") and story["state"] not in (*WAITING, "suppressed")
        if page.why and not (answered and page.why.startswith("Nobody")):
            lines.append(f"{page.why[0].upper()}{page.why[1:]}.")
        if answered and page.event != "unwatched":
            lines.append(f"Answered by {story['acknowledged_by']}: {story['comment']}")
        if page.event == "suppressed" and (quiet := story["suppression"]):
            until = local_text(from_iso(quiet["until"]), self.config.site.zone)
            lines.append(
                f"Suppressed until {until}, when it pages again if it still holds. {quiet['owner']}: {quiet['reason']}"
            )
        if page.event in CALLS and (lull := _lull_since(page)):
            since = local_text(from_iso(lull), self.config.site.zone)
            lines.append(f"It last cleared at {since}, which is too recent for an all-clear.")
        if page.still:
            still = (f"{headline(each)} ({each['level']})" for each in page.still)
            lines.append(f"Still in alarm: {'; '.join(still)}.")
        elif page.gist and page.gist.state == "returned_unacknowledged":
            lines.append("Nobody has acknowledged it yet." if page.event not in CALLS else "It still needs an answer.")
        if page.is_test:
            lines.append("This is an alarm function test.")
        if page.event in (*CALLS, "updated") and any(alarm.get("uncertain") for alarm in alarms):
            lines.append("Treat it as real until you have looked.")
        return lines + [f"Action: {action}" for action in _actions(page, alarms)[:3]]

    def _summary(self, pages: list[Page], now: Instant) -> str:
        lines = []
        for page in pages[:_MOST_LINES]:
            alarms = _lines_of(page)
            line = f"{_word(page)} {self.place(page.chamber)}: {self.line(alarms[0])}"
            line += f" (and {len(alarms) - 1} more)" * (len(alarms) > 1)
            asks = [*(f"Action: {action}" for action in _actions(page, alarms)[:1]), self.link(page, now)]
            lines.append("\n  ".join([line, *asks]) if page.event in CALLS else line)
        if (more := len(pages) - _MOST_LINES) > 0:
            lines.append(f"and {more} more, none of them worse")
        return "\n".join([*lines, f"All of them: {self._base_url}/incidents"])

    def _brief(self, page: Page, alarm: Shown, more: int, link: str, now: Instant) -> str:
        chamber = self.config.chambers_by_id.get(alarm["chamber"] or "")
        word, names = _word(page), [chamber.label, chamber.id] if chamber else [self.place(alarm["chamber"])]
        what, others = in_brief(alarm), f" (+{more} more)" * bool(more)
        heads = [f"{word} {name}: {what} {self._period(alarm, now)}{others}." for name in names]
        heads.append(f"{word} {names[-1]}: {what}{others}.")
        action = next(iter(_actions(page, _lines_of(page))), None)
        if page.still:
            action = f"Still: {in_brief(page.still[0])}"
        elif page.event == "acknowledged":
            action = f"{page.story['acknowledged_by']}: {page.story['comment']}"
        return fitted(heads, action, link)


def _at_most(lines: list[str]) -> list[str]:
    return lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], f"and {len(lines) - _MOST_LINES} more"]


def _word(page: Page) -> str:
    first = _lines_of(page)[0]
    event = "unwatched" if page.event == "cleared" and first.get("unwatched") else page.event
    word = _EVENTS.get(event, "{}").format(first["level"].upper())
    if event != "cleared" and all(alarm["cleared_at"] for alarm in _lines_of(page)):
        word += ", NOW CLEARED"
    elif event not in ("cleared", "unwatched") and all(
        alarm["cleared_at"] or alarm.get("unwatched") for alarm in _lines_of(page)
    ):
        word += ", NO LONGER WATCHED"
    return f"{'TEST ' * page.is_test}{word}"


def _lull_since(page: Page) -> str | None:
    """When what comes and goes last went, if none of it holds at present."""
    standing = [each for each in page.alarms if page.gist and each["id"] in page.story["standing"]]
    is_lull = standing and all(each["cleared_at"] and not each["unwatched"] for each in standing)
    return str(max(standing, key=lambda each: from_iso(each["cleared_at"]))["cleared_at"]) if is_lull else None


def _actions(page: Page, alarms: list[Shown]) -> list[str]:
    """Those of a survey give way to an alert's."""
    asking = [alarm for alarm in alarms if alarm["action"] and page.event in (*CALLS, "updated")]
    return list(dict.fromkeys(each["action"] for each in [a for a in asking if a["level"] == "alert"] or asking))


def _with_its_like(alarm: Shown, repeated: Shown | None, standing: set[str]) -> Shown:
    """One that holds keeps its own start and peak. One that has cleared speaks for all of its condition."""
    if repeated is None:
        return alarm
    if alarm["cleared_at"] is None or alarm["unwatched"]:
        return alarm | {"repeats": f"{repeated['times']} times in this incident"}
    return alarm | repeated | {"repeats": f"{repeated['times']} times" + ", on and off" * (alarm["id"] in standing)}


def _lines_of(page: Page) -> list[Shown]:
    """The alarms to speak of, the worst first."""
    alarms, standing = page.alarms, set(page.story["standing"]) if page.gist else set()
    if page.gist:
        alarms = [each for each in alarms if each["id"] in standing or each["late"] or not standing]
        alarms = [_with_its_like(each, page.story["repeated"].get(each["id"]), standing) for each in alarms]
        # An alert speaks for its survey, but not one that is past for a survey that holds.
        alerts = {
            (a["sensor"], a["quantity"], a["kind"]) for a in alarms if a["level"] == "alert" and a["id"] in standing
        }
        alarms = [a for a in alarms if a["level"] == "alert" or (a["sensor"], a["quantity"], a["kind"]) not in alerts]
    if page.event == "unwatched":
        alarms = [each for each in alarms if each["unwatched"]] or alarms
    # What comes and goes is not over, and nor is what is no longer watched.
    return [
        each | {"cleared_at": None, "value": each["value"] if not each["cleared_at"] or each["unwatched"] else None}
        if each["id"] in standing or each.get("unwatched")
        else each
        for each in alarms
    ]
