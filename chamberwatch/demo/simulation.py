"""What the simulated probes read. `story` is the seconds since the demo began, and negative in its past."""

import math
import random

DOOR_OPENS, DOOR_SHUTS = 4, 10
FAILS, MENDED = 16, 240
STORY_REPEATS = 900

_OFFSETS = (-0.21, 0.12, 0.27, 0.18, -0.33, -0.12, 0.06, -0.08, 0.0)
_DEFROST_EVERY, _DEFROST_LASTS = 2 * 3600, 540


def _cycle(story: float, period: float, phase: float = 0) -> float:
    return math.sin(2 * math.pi * story / period + phase)


def _pulse(story: float, start: float, end: float, rise: float, fall: float) -> float:
    """From 0 towards 1 between `start` and `end`, then back, each with its time constant."""
    if story <= start:
        return 0
    reached = 1 - math.exp(-(min(story, end) - start) / rise)
    return reached * math.exp(-max(0, story - end) / fall)


def _programme(story: float) -> float:
    """Half an hour at −40 °C and at +85 °C in turn, with ramps of half an hour between them."""
    place = (story + 2700) % 7200 / 1800
    return -40 + 125 * min(1, max(0, min(place - 1, 4 - place)))


def readings(story: float, noise: random.Random) -> dict[tuple[str, str], float]:
    """By chamber and sensor."""
    scene = story % STORY_REPEATS if story > 0 else -1
    found = {
        ("stability-1", f"t{number}"): 39.9 + offset + 0.09 * _cycle(story, 240, number / 6) + noise.gauss(0, 0.02)
        for number, offset in enumerate(_OFFSETS, 1)
    }
    found["stability-1", "rh"] = 75.2 - 0.6 * _cycle(story, 240) + noise.gauss(0, 0.1)

    warm_air = _pulse(scene, DOOR_OPENS, DOOR_SHUTS, 2.5, 4)
    found["fridge-1", "top"] = 5.3 + 0.7 * _cycle(story, 600) + 5.5 * warm_air + noise.gauss(0, 0.04)
    found["fridge-1", "bottom"] = 4.3 + 0.6 * _cycle(story, 600, -0.4) + 1.8 * warm_air + noise.gauss(0, 0.04)
    found["fridge-1", "door"] = float(DOOR_OPENS <= scene < DOOR_SHUTS)

    since_defrost = (story + 1500) % _DEFROST_EVERY
    defrost = _pulse(since_defrost, 0, _DEFROST_LASTS, 400, 150)
    failure = _pulse(scene, FAILS, MENDED, 14, 20)
    found["freezer-1", "air"] = -21 + 0.6 * _cycle(story, 900) + 9 * defrost + 15 * failure + noise.gauss(0, 0.05)
    found["freezer-1", "heater"] = float(since_defrost < _DEFROST_LASTS)

    found["cycler-1", "setpoint"] = _programme(story)
    found["cycler-1", "air"] = _programme(story - 10) + 0.2 * _cycle(story, 180) + noise.gauss(0, 0.03)
    return {sensor: round(value, 2) for sensor, value in found.items()}
