"""A chamber that runs a programme and a freezer that defrosts, with controllers whose messages are late and lost."""

from bisect import bisect_right
from contextlib import suppress

from monitor.services.states import NewState, States
from tests.simulation import troubles
from tests.simulation.devices import Device
from tests.simulation.truth import (
    DEVIATION,
    HOUR,
    LONGEST,
    MINUTE,
    NEVER,
    RECOVER,
    SECOND,
    SETTLE,
    WARMEST,
    Chamber,
    Programme,
)

_PACE = 2 * MINUTE


class Line:
    """Straight from each point to the next."""

    def __init__(self, time, value):
        self.times, self.values = [time], [value]

    def then(self, length, value=None):
        self.times.append(self.times[-1] + round(length))
        self.values.append(self.values[-1] if value is None else value)

    def at(self, time):
        if (place := bisect_right(self.times, time)) == len(self.times):
            return self.values[-1]
        (start, end), (low, high) = self.times[place - 1 : place + 1], self.values[place - 1 : place + 1]
        return low + (high - low) * (time - start) / (end - start)


class Cycler:
    """It lags a ramp by 20 s, and takes a step at 5 K a minute. Now and then it stops following for some hours."""

    def __init__(self, story, programme):
        random, end = story.random, story.truth.end - 14 * HOUR
        self.steering, self._air = Line(story.now - HOUR, 25), Line(story.now - HOUR + 20 * SECOND, 25)
        self._stuck = programme.wrong
        while self.steering.times[-1] < end:
            origin, dwell = self.steering.values[-1], random.randrange(2 * HOUR, 5 * HOUR)
            target = random.choice([each for each in (-40, -10, 25, 40, 85) if each != origin])
            rate, start = random.choice([None, 0.5, 1, 2]), self.steering.times[-1] + dwell
            takes = abs(target - origin) / (rate or 5) * MINUTE
            for line, length in ((self.steering, takes if rate else 0), (self._air, takes)):
                line.then(dwell)
                line.then(length, target)
                line.then(takes - length)
            story.truth.diary.append((start, "cycler", f"to {target} at {rate or 'once'}"))
            if random.random() < 0.25:
                fails = start + round(takes * random.uniform(-0.1, 0.6))
                self._stuck.append([fails, fails + random.randrange(HOUR, 3 * HOUR)])
                story.truth.diary.append((fails, "cycler", "it stops following"))
        self.sensor = {"role": "setpoint"}
        survey = {"deviation": DEVIATION, "delay": "10m", "settle": f"{SETTLE // MINUTE}m"}
        self.settings = {"temperature": {"survey": survey, "alert": {"min": -60, "max": 110}}}

    def at(self, time):
        return self._air.at(next((start for start, end in self._stuck if start <= time < end), time))


class Freezer:
    """Most defrosts end, and it cools again. Some never end, and sometimes it fails, or does not recover."""

    def __init__(self, story, programme):
        random, self._programme = story.random, programme
        self.steering, self._air = Line(story.now - HOUR, 0), Line(story.now - HOUR, -20)
        while self._air.times[-1] < story.truth.end - 22 * HOUR:
            wait, kind = (
                random.randrange(3 * HOUR, 7 * HOUR),
                random.choice(["defrost"] * 4 + ["endless", "after", "fails"]),
            )
            start, trouble = self._air.times[-1] + wait, random.randrange(90 * MINUTE, 4 * HOUR)
            heats = {"endless": trouble, "fails": 0}.get(kind, random.randrange(15 * MINUTE, 28 * MINUTE))
            warm = heats if kind in ("defrost", "endless") else heats + trouble
            for length, value in ((wait, -20), (10 * MINUTE, -6), (warm - 10 * MINUTE, -6), (20 * MINUTE, -20)):
                self._air.then(length, value)
            for length, value in ((start - self.steering.times[-1], 0), (0, 1), (heats, 1), (0, 0)):
                self.steering.then(length, value)
            programme.defrosts += [[start, start + heats]] * bool(heats)
            programme.wrong += [[start + min(heats, LONGEST), start + warm + 20 * MINUTE]] * (kind != "defrost")
            story.truth.diary.append((start, "freezer", f"{kind}, warm for {warm // MINUTE} min"))
        self.sensor = {"quantity": "state"}
        terms = {"longest": f"{LONGEST // MINUTE}m", "recover": f"{RECOVER // MINUTE}m"}
        self.settings = {
            "temperature": {"survey": {"max": WARMEST, "delay": "10m"}, "alert": {"max": 30}},
            "states": {
                "defrost": {"when": 1, "temperature": {"survey": {"max": -2}}, **terms},
                "idle": {"alarms": False, "longest": "3h"},
            },
        }
        for _ in range(2):
            story.after(random.randrange(3 * 24 * HOUR), self._stand_idle, story)

    def _stand_idle(self, story):
        length = story.random.randrange(30 * MINUTE, 2 * HOUR) // SECOND * SECOND
        is_idle = any(story.now < end for _, end in self._programme.idle)
        if story.server.daemon and not story.server.dies_at and not is_idle:
            self._programme.idle.append([story.now, story.now + length])
            story.note("freezer", f"idle for {length // MINUTE} min")
            asked = NewState(state="idle", reason="cleaning", duration=f"{length // SECOND}s")
            story.server.daemon.patient = False
            with suppress(StopIteration):  # it never has to wait
                States(story.server.daemon).set("freezer", "operator", asked).send(None)

    def at(self, time):
        return 15 if any(start <= time < end for start, end in self._programme.idle) else self._air.at(time)


def add_programmes(story):
    """Returns the settings of each of the two chambers."""
    random, truth, settings = story.random, story.truth, {}
    for name, kind in (("cycler", Cycler), ("freezer", Freezer)):
        stale_after, delays = _PACE * random.choice([3, 4, 6]), {"survey": 10 * MINUTE}
        truth.chambers[name] = Chamber(name, "site", 0, stale_after, 0, delays, [(-NEVER, {"survey": (2, 8)})])
        formats = ["plain", "plain", "epoch", "kepware", "bare"]
        probe, controller = (Device(random, name, each, _PACE, random.choice(formats)) for each in ("t0", "controller"))
        truth.programmes[name] = programme = Programme(probe.sensor, controller.sensor)
        machine, controller.noise = kind(story, programme), 0
        controller.settings = controller.settings | machine.sensor
        for device, source in ((probe, machine), (controller, machine.steering)):
            device.sensor.batch = 1
            story.add_device(device, source)
            for trouble in (
                troubles.go_offline,
                troubles.send_again,
                *(lose_some, lag_behind) * (device is controller),
            ):
                for _ in range(random.randint(0, 4)):
                    story.after(random.randrange(3 * 24 * HOUR), trouble, story, device)
        settings[name] = machine.settings
    return settings


def lose_some(story, device):
    device.loses, length = story.random.choice([0.1, 0.3]), story.random.randrange(6 * HOUR)
    story.note(
        device.sensor.chamber, f"{device.loses:.0%} of the controller's messages are lost for {length // MINUTE} min"
    )
    story.after(length, setattr, device, "loses", 0)


def lag_behind(story, device):
    """Nobody could tell a longer lag from a slow clock, or see one in messages that have no time."""
    if device.format == "bare":
        return
    device.lags, length = story.random.choice([20, 45]) * SECOND, story.random.randrange(6 * HOUR)
    story.note(
        device.sensor.chamber,
        f"its controller is {device.lags // SECOND} s late for {length // MINUTE} min",
    )
    story.after(length, setattr, device, "lags", 0)
