"""Shows a chamber's state, and lets an operator set it."""

from pydantic import Field

from monitor.base.changes import Entry
from monitor.base.errors import Conflict, InputError
from monitor.base.time_input import duration_of, parse_moment
from monitor.core.engine.chamber import ChamberWatch
from monitor.core.engine.states import Setting
from monitor.history.states import SET
from monitor.runtime.daemon import Daemon
from monitor.services import values
from monitor.services.requests import Body, Time, Word, Words
from rules.instants import NEVER, Instant, Now, duration_text, iso
from rules.states import NORMAL, Spell


class NewState(Body):
    state: Word | None = Field(
        None,
        description="One of the chamber's, or `normal`, which overrules its sensor and its schedule. "
        "Without it, what an operator has set is ended.",
    )
    reason: Words
    until: Time | None = None
    duration: Word | None = Field(None, description="In place of `until`.", examples=["2h"])


def state_of(chamber: ChamberWatch, now: Now) -> values.ChamberState | None:
    if chamber.programme is None or not chamber.chamber.states:
        return None

    def shown(at: Instant) -> str | None:
        return None if at == NEVER else iso(at + now.wall - now.steady)

    stretch, setting = chamber.state(now), _in_force(chamber.programme.states.setting, now)
    terms = stretch and chamber.chamber.states[stretch.name]
    ends = None
    if stretch and terms and stretch.applies:
        ends = stretch.end if stretch.phase == "recovering" else stretch.since + terms.longest
        ends = min(ends, setting.spell.end + terms.recover) if setting else ends
    return {
        "name": stretch.name if stretch else NORMAL,
        "phase": stretch.phase if stretch else None,
        "source": stretch.source if stretch else "operator" if setting else None,
        "since": shown(stretch.since) if stretch else None,
        "at_most_until": shown(ends) if ends else None,
        "limits_off": bool(stretch and stretch.applies and terms and not terms.alarms),
        "set_by": setting.by if setting else None,
        "reason": setting.reason if setting else None,
        "until": shown(setting.spell.end) if setting else None,
        "known": list(chamber.chamber.states),
    }


def _in_force(setting: Setting | None, now: Now) -> Setting | None:
    return setting if setting and now.steady < setting.spell.end else None


class States:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    def get(self, chamber_id: str) -> values.ChamberState | None:
        daemon = self._daemon
        return state_of(daemon.plant.engine.chambers[daemon.config.chamber(chamber_id).id], daemon.clock.now())

    async def set(self, chamber_id: str, user: str, asked: NewState) -> values.ChamberState | None:
        daemon = self._daemon
        states = daemon.config.chamber(chamber_id).states
        if not states:
            raise InputError(f"chamber {chamber_id} has no states; declare them under `states` in the configuration")
        if asked.state not in (None, NORMAL, *states):
            raise InputError(
                f"chamber {chamber_id} has no state {asked.state!r}; it has {', '.join((NORMAL, *states))}"
            )
        async with daemon.acting() as now:
            programme, length = daemon.plant.engine.programmes[chamber_id], self._length(asked, now)
            if asked.state is None and not _in_force(programme.states.setting, now):
                raise Conflict(
                    f"nobody has set a state of {chamber_id}; to overrule its sensor or schedule, set normal"
                )
            if asked.state in states and length and length > (longest := states[asked.state].longest):
                raise InputError(f"{asked.state} may last {duration_text(longest)} at most; give an earlier end")
            spell = asked.state and Spell(asked.state, now.steady, now.steady + length if length else NEVER, "operator")
            programme.set_by_hand(Setting(spell, user, asked.reason) if spell else None, now)
            noted = {"state": asked.state, "until": iso(now.wall + length) if length else None}
            daemon.plant.changes.audit.append(
                Entry(now.wall, user, SET, asked.state, chamber_id, None, noted, asked.reason)
            )
        return self.get(chamber_id)

    def _length(self, asked: NewState, now: Now) -> int | None:
        if asked.until and asked.duration:
            raise InputError("give either until or duration")
        zone = self._daemon.config.site.zone
        length = parse_moment(asked.until, zone, "until") - now.wall if asked.until else duration_of(asked.duration)
        if length is None and asked.state == NORMAL:
            raise InputError(
                "normal overrules the chamber's sensor and schedule, so it needs an end: give until or duration"
            )
        if length is not None and length <= 0:
            raise InputError(f"a state must end in the future; it is now {iso(now.wall)}")
        return length if asked.state else None
