"""A fridge's real temperature: 5 °C, with blips, failures, slow drifts, a cycling compressor and hours on a limit."""

from bisect import bisect_right

from tests.simulation.truth import HOUR, MINUTE, SECOND


class Air:
    def __init__(self, random, luck, chamber, truth):
        self._starts, self._episodes = [], []
        time, delay = truth.start + random.randrange(4 * HOUR), chamber.delays["survey"]
        while time < truth.end - 12 * HOUR:
            kind = random.choice([blip, blip, blip, failure, failure, drift, cycling])
            length, shape = kind(random, delay)
            if kind is drift and luck.random() < 0.5:
                kind, shape = on_the_limit, on_the_limit(luck, chamber)
            self._starts.append(time)
            self._episodes.append((length, shape))
            truth.diary.append((time, chamber.id, f"{kind.__name__} for {length // MINUTE} min"))
            time += length + random.randrange(10 * MINUTE, 14 * HOUR)

    def at(self, time):
        place = bisect_right(self._starts, time) - 1
        if place < 0 or time - self._starts[place] >= self._episodes[place][0]:
            return 5.0
        return self._episodes[place][1](time - self._starts[place])


def _far_out(random):
    return random.choice([10, 10, 15, 15, 1, -3])


def blip(random, delay):
    level = _far_out(random)
    return random.randrange(SECOND, delay), lambda _: level


def failure(random, delay):
    level = _far_out(random)
    return random.randrange(delay, random.choice([2 * delay, 5 * HOUR])), lambda _: level


def drift(random, delay):
    length, rise = random.randrange(3 * HOUR, 9 * HOUR), random.uniform(3, 9)
    return length, lambda since: 5 + rise * (1 - abs(2 * since / length - 1))


def cycling(random, delay):
    period = round(delay * random.uniform(0.7, 1))
    warm = period * random.uniform(0.6, 0.94)
    return 10 * delay, lambda since: 10 if since % period < warm else 7


def on_the_limit(random, chamber):
    """In and out of the alert band, each time for just longer than its delay."""
    warm = chamber.delays["alert"] + random.choice([3, 6, 12]) * MINUTE
    period = warm + random.choice([3, 6, 12]) * MINUTE
    return lambda since: 12.6 if since % period < warm else 11.4
