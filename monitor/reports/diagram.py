"""A drawing of the chamber, with each probe where its `position` says and coloured by its mean."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from reportlab.graphics.shapes import Circle, Shape
from reportlab.lib.colors import Color, HexColor, linearlyInterpolatedColor

from monitor.reports.axes import LABEL_SIZE, box, label, sheet, stroke
from monitor.reports.layout import Story, note, subheading
from monitor.reports.style import GREY, INK, RED, RULE, WIDTH, shortened
from monitor.reports.words import Words

Place = tuple[float, float, float]  # across, up and back, each from 0 to 1
_AXES = (
    ({"left", "gauche"}, {"right", "droite", "droit"}),
    ({"bottom", "lower", "low", "floor", "bas", "inférieur"}, {"top", "upper", "high", "haut", "supérieur"}),
    ({"front", "door", "avant", "devant", "porte"}, {"back", "rear", "arrière", "arriere", "fond"}),
)
_MIDDLE = {"centre", "center", "middle", "mid", "milieu"}
_COLD, _EVEN, _WARM = map(HexColor, ("#2166ac", "#f2f2f2", "#b2182b"))
_LEFT, _WIDE, _HIGH, _SLANT, _RISE = 70, 190, 105, 95, 48
_MOST_AT_A_PLACE, _IN_A_ROW, _MOST_APART, _LINE = 2, 5, 60, 13


def place_of(position: str) -> Place | None:
    """None where the words name no place in a box, or two that contradict each other."""
    words = set(re.findall(r"\w+", position.lower()))
    sides = [(bool(words & near), bool(words & far)) for near, far in _AXES]
    if (True, True) in sides or not (words & _MIDDLE or any(map(any, sides))):
        return None
    across, up, back = (0.0 if near else 1.0 if far else 0.5 for near, far in sides)
    return across, up, back


def diagram(say: Words, unit: str, probes: Mapping[str, Any], failing: list[str]) -> Story:
    """`probes` are sensors of the statistics object that have readings."""
    placed: defaultdict[Place, list[str]] = defaultdict(list)
    apart: list[str] = []
    for name, probe in probes.items():
        place = place_of(probe["position"])
        (placed[place] if place and len(placed[place]) < _MOST_AT_A_PLACE else apart).append(name)
    apart = apart[:_MOST_APART]
    low, high = (pick(probe["mean"] for probe in probes.values()) for pick in (min, max))
    floor = 28 + _LINE * -(-len(apart) // _IN_A_ROW) + 20 * bool(placed)
    height = floor + (_HIGH + _RISE + 14) * bool(placed)

    def dot(name: str, x: float, y: float) -> Iterator[Shape]:
        mean, bad = probes[name]["mean"], name in failing
        colour = _colour((mean - low) / (high - low) if high > low else 0.5)
        yield Circle(x, y, 5, fillColor=colour, strokeColor=RED if bad else GREY, strokeWidth=1.8 if bad else 0.5)
        yield label(x + 7, y + 3, f"{shortened(name, 52, LABEL_SIZE)}  {say.number(mean)}", colour=RED if bad else INK)

    shapes = [*_scale(say, unit, low, high), *(_walls(say, floor) if placed else ())]
    for place, names in placed.items():
        x, y = _seen(place, floor)
        shapes += (shape for line, name in enumerate(names) for shape in dot(name, x, y - 13 * line))
    for number, name in enumerate(apart):
        row, column = divmod(number, _IN_A_ROW)
        shapes += dot(name, 8 + column * WIDTH / _IN_A_ROW, floor - 20 * bool(placed) - 11 - _LINE * row)
    drawing = sheet(height)
    for shape in shapes:
        drawing.add(shape)
    yield from subheading(say("The probes and their means ({unit})", unit=unit), room=height + 55)
    yield drawing
    remarks = [say("The drawing is not to scale.")] * bool(placed)
    remarks += [say("A probe whose position names no place in a box is listed, and not placed.")] * bool(apart)
    remarks += [say("A red ring marks a probe outside the tolerance.")] * bool(failing)
    yield note(" ".join(remarks))


def _seen(place: tuple[float, ...], floor: float) -> tuple[float, float]:
    across, up, back = place
    return _LEFT + _WIDE * across + _SLANT * back, floor + _HIGH * up + _RISE * back


def _walls(say: Words, floor: float) -> Iterator[Shape]:
    for corner, axis in product(product((0, 1), repeat=3), range(3)):
        if not corner[axis]:
            other = tuple(1 if each == axis else value for each, value in enumerate(corner))
            yield stroke(_seen(corner, floor), _seen(other, floor), RULE if other[2] else GREY, 0.7)
    yield label(_LEFT + _WIDE / 2, floor - 15, say("Front"), "middle")


def _colour(share: float) -> Color:
    return linearlyInterpolatedColor(_EVEN, _COLD if share < 0.5 else _WARM, 0, 0.5, abs(share - 0.5))


def _scale(say: Words, unit: str, low: float, high: float) -> Iterator[Shape]:
    for step in range(21):
        yield stroke((_LEFT + 5 * step, 9), (_LEFT + 5 * step + 5.2, 9), _colour(step / 20), 6)
    yield box((_LEFT, _LEFT + 105), (6, 12))
    yield label(_LEFT - 4, 6.5, say.number(low), "end")
    yield label(_LEFT + 109, 6.5, f"{say.number(high)} {unit}")
