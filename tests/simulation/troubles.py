"""What goes wrong in a story, and what people do. Troubles are drawn apart from each other, so they overlap."""

from tests.simulation.devices import CLOCKS
from tests.simulation.people import gateway_fails
from tests.simulation.truth import DAY, HOUR, MINUTE, NEVER, SECOND


def plan(story, until):
    random, length = story.random, until - story.now
    for trouble, count in _SITE.items():
        for _ in range(random.randint(0, 2 * count)):
            story.after(random.randrange(length), trouble, story)
    for device in story.devices:
        for trouble, count in _DEVICE.items():
            for _ in range(random.randint(0, 2 * count)):
                story.after(random.randrange(length), trouble, story, device)
    for _ in range(story.luck.randint(0, 6)):
        story.after(story.luck.randrange(length), gateway_fails, story)
    story.after(HOUR, _make_the_round, story)


def _length(story):
    return story.random.choice([5 * SECOND, 2 * MINUTE, 30 * MINUTE, 4 * HOUR]) * story.random.randint(20, 100) // 100


def _note(story, device, what):
    story.note(device.sensor.chamber, f"{device.sensor.id}: {what}")


# Devices


def set_clock(story, device):
    if done := device.set_clock(story.random.choice(CLOCKS), story.now):
        _note(story, device, done)


def wild_date(story, device):
    device.wild_date = story.random.choice([-14 * 365 * DAY, -3 * HOUR, 4 * MINUTE, 300 * DAY])
    _note(story, device, f"one date {device.wild_date // SECOND} s off")


def go_offline(story, device):
    device.go_offline(story.random.choice(["dead", "oldest first", "newest first"]))
    length = _length(story) + device.sensor.pace
    _note(story, device, f"offline for {length // MINUTE} min: {device.offline}")
    story.after(length, setattr, device, "offline", None)


def send_again(story, device):
    _note(story, device, "sends its last message again")
    story.send(device, [] if device.offline else device.repeat())


def go_faulty(story, device):
    device.faulty, length = story.random.choice([1, 0.9, 0.1]), _length(story)
    _note(story, device, f"{device.faulty:.0%} faults for {length // MINUTE} min")
    story.after(length, setattr, device, "faulty", 0)


# The broker


def refuse_topic(story):
    device = story.random.choice(story.devices)

    def refuse():
        if device.topic not in story.broker.refused:
            story.broker.refused.add(device.topic)
            device.sensor.refused.append([story.now, NEVER])
            _note(story, device, "its topic is refused")
            story.after(_length(story) + MINUTE, allow)
            lose_connection(story, SECOND)

    def allow():
        story.broker.refused.discard(device.topic)
        device.sensor.refused[-1][1] = story.now
        if story.server.connected:
            story.server.subscribe([device.topic])
            story.server.work()

    refuse()


def lose_connection(story, length=None):
    length = length or _length(story)
    story.note(None, f"cut off from the broker for {length // SECOND} s")
    story.cut_off += 1
    if story.server.connected:
        story.server.flush()
        story.server.lose_connection()
    story.after(length, _mend_network, story)


def _mend_network(story):
    story.cut_off -= 1
    _reconnect(story)


def _reconnect(story):
    if story.server.daemon and not story.server.connected:
        story.server.connect()


def line_goes_dead(story):
    if story.server.connected:
        story.server.flush()
        story.server.line_dead = True
        story.note(None, "the line to the broker dies unnoticed")
        story.after(25 * SECOND, lose_connection, story)


def broker_stops(story):
    length = _length(story)
    story.broker.up = False
    story.note(None, "the broker stops")
    story.after(length, setattr, story.broker, "up", True)
    lose_connection(story, length + 3 * SECOND)


def broker_flaps(story):
    for number in range(story.random.randint(2, 40)):
        story.after(number * 29 * SECOND, lose_connection, story, 25 * SECOND)


# The daemon


def stop(story):
    if story.server.daemon:
        story.server.stop()
        _stay_away(story, "stopped", _length(story))


def kill(story):
    if story.server.daemon:
        story.server.flush()
        story.server.dies_at = story.random.choice(["before the commit", "before the acknowledgement", "after a page"])


def crash(story, when, away=None):
    story.server.die()
    story.truth.crashes.append(story.now)
    _stay_away(story, f"killed {when}", away or _length(story))


def crash_loop(story):
    def again():
        if story.server.daemon:
            story.server.dies_at = None
            _heartbeat(story)
            crash(story, "in a loop", 2 * SECOND)

    for number in range(story.random.randint(3, 10)):
        story.after(number * 7 * SECOND, again)


def _stay_away(story, why, length):
    story.note(None, f"the daemon is {why}, and away for {length // SECOND} s")
    story.truth.stopped.append([story.now, story.now + length])
    story.after(length, lambda: story.server.start(story.config))


def step_server_clock(story):
    def step(ahead):
        if story.server.daemon:
            story.server.flush()
        story.server.ahead = ahead
        story.truth.server_clock.append((story.now, ahead))
        story.note(None, f"the server's clock is {ahead // SECOND} s ahead")
        if story.server.daemon:
            story.server.work()

    if story.random.random() < 0.3:
        step(story.random.choice([-2 * HOUR, -5 * MINUTE, 5 * MINUTE, 2 * HOUR]))
        story.after(_length(story), step, 0)


def pack(story):
    if story.server.daemon:
        story.server.pack()


def contacts_fail(story):
    names = [name for name in story.truth.contacts_down if name not in story.contacts_down]
    failing, length = names if story.random.random() < 0.5 else names[-1:], min(_length(story), 40 * MINUTE)
    story.note(None, f"{failing} cannot be paged for {length // SECOND} s")
    story.contacts_down.update(failing)
    for name in failing:
        story.truth.contacts_down[name].append([story.now, story.now + length])
    story.after(length, story.contacts_down.difference_update, failing)
    for minute in range(0, length // MINUTE + 8, 3):
        story.after(minute * MINUTE, _heartbeat, story)


def _heartbeat(story):
    if story.server.daemon:
        story.truth.heartbeats.append((story.now, story.server.sends_heartbeat()))


# People


def _make_the_round(story):
    story.after(story.random.randrange(2 * HOUR, 6 * HOUR), _make_the_round, story)
    if story.server.daemon:
        if story.habit != "never":
            story.server.acknowledge_alarms()
        _heartbeat(story)


def change_limits(story):
    chamber = story.random.choice(list(story.truth.chambers.values()))
    if story.server.daemon and not story.server.dies_at:
        survey = (2, 11 if chamber.limits[-1][1]["survey"][1] == 8 else 8)
        chamber.limits.append((story.now, {"survey": survey, "alert": (0, 12)}))
        story.note(chamber.id, f"the survey band is now {survey}")
        story.config = story.configuration()
        story.server.reload(story.config)


def maintain(story):
    chamber, length = story.random.choice(list(story.truth.chambers.values())), _length(story) + 20 * MINUTE

    def end_early(suppression_id, period):
        if story.server.daemon and not story.server.dies_at:
            period[1] = story.now
            story.server.end_maintenance(suppression_id)

    if story.server.daemon and not story.server.dies_at:
        chamber.maintenance.append(period := [story.now, story.now + length])
        story.note(chamber.id, f"maintenance for {length // MINUTE} min")
        suppression_id = story.server.start_maintenance(chamber.id, length)
        if story.random.random() < 0.3:
            story.after(length // 2, end_early, suppression_id, period)


def test_alarms(story):
    device, mode = story.random.choice(story.devices), story.random.choice(["simulated", "physical", "physical"])

    def can_act():
        return story.server.daemon and not story.server.dies_at and story.server.is_running(test_id)

    def take_out():
        if can_act():
            _note(story, device, "taken out")
            device.sensor.out.append([story.now, NEVER])
            story.tests[test_id] = device.sensor
            story.server.take_out(test_id)

    if story.server.daemon and not story.server.dies_at and (test_id := story.server.open_test(device.sensor, mode)):
        _note(story, device, f"a {mode} test is opened")
        if mode == "physical" and story.random.random() < 0.7:
            story.after(story.random.randrange(HOUR), take_out)
            story.after(HOUR + _length(story), lambda: can_act() and story.server.abort(test_id))


# How many of each befall a story, or a device in it, on average.
_SITE = {
    **dict.fromkeys((refuse_topic, line_goes_dead, broker_stops, broker_flaps, lose_connection), 1),
    **dict.fromkeys((stop, crash_loop, step_server_clock, pack, contacts_fail, change_limits, test_alarms), 1),
    **dict.fromkeys((kill, maintain), 2),
}
_DEVICE = {set_clock: 2, wild_date: 1, go_offline: 2, send_again: 1, go_faulty: 1}
