"""The names that `chamberwatch` exports, their arguments, and the fields that they return."""

import inspect
from typing import Literal, get_args, get_origin

import chamberwatch
from tests.interface.facts import fields, given, words
from tests.interface.story import COLUMNS


def survey():
    found = set()
    for name in chamberwatch.__all__:
        thing = getattr(chamberwatch, name)
        found |= _facts(f"python {name}", thing)
        if inspect.isclass(thing):
            for member in dir(thing):
                if not member.startswith("_"):
                    found |= _facts(f"python {name}.{member}", getattr(thing, member))
    budget = chamberwatch.Budget([chamberwatch.Component("calibration", 0.1)])
    readings = {name: COLUMNS[name] for name in ("t1", "t2")}
    times = range(0, 60 * len(COLUMNS["t1"]), 60)
    result = chamberwatch.analyze(readings, times, setpoint=25, tolerance=2, uncertainty=budget)
    return found | fields("python analyze result", result) | fields("python Budget.lines result", budget.lines())


def _facts(owner, thing):
    if not callable(thing):
        return {owner, f"{owner} attribute"}
    found = {owner}
    parameters = [each for each in inspect.signature(thing, eval_str=True).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters, 1):
        fact, gathers = f"{owner}({each.name})", each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        found |= given(owner, each.name, fact, each.default is each.empty and not gathers)
        found |= words(fact, _literals(each.annotation))
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            found.add(f"{fact} position {position}")
        if each.kind in (each.KEYWORD_ONLY, each.POSITIONAL_OR_KEYWORD):
            found.add(f"{fact} keyword")
    return found


def _literals(annotation):
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [word for each in get_args(annotation) for word in _literals(each)]
