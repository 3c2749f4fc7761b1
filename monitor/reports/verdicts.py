"""The banner that gives one quantity's verdict in a verification, with its grounds."""

from collections.abc import Iterator
from typing import Any

from reportlab.lib.colors import Color
from reportlab.platypus import Flowable

from monitor.metrology.figures import covered
from monitor.reports.layout import banner
from monitor.reports.metrology import bands_in_words, main_figures, outside_tolerance
from monitor.reports.programme import is_moving
from monitor.reports.readings_chart import specification
from monitor.reports.sentences import phrase, sentence
from monitor.reports.style import AMBER, BLUE, GREEN, RED
from monitor.reports.words import Words, instant_of

Block = dict[str, Any]
_MOST_PLATEAUS = 12


def verdict_banner(say: Words, quantity: str, measured: Block, intact: bool) -> Flowable:
    run = measured["statistics"][quantity]
    grounds = [*_standing(say, run), *_grounds(say, quantity, run, measured["coverage"])] if run["from"] else []
    return banner(*headline(say, quantity, measured, intact), grounds or [say("The period has no readings of it.")])


def headline(say: Words, quantity: str, measured: Block, intact: bool) -> tuple[str, Color]:
    """A failure is said first, whatever else is wrong. Only a valid run on an intact record is green."""
    run, words = measured["statistics"][quantity], {"quantity": say.term("quantity", quantity)}
    if not run["from"]:
        return say("{quantity}: no verdict", **words), AMBER
    asked = [each for each in measured["settings"][quantity] if instant_of(each["from"]) <= instant_of(run["to"])][-1]
    asked = run.get("programme", asked)
    wanted = None if run["parts"] else specification(say, quantity, asked["setpoint"], asked["tolerance"])
    words["specification"] = wanted or say("the binding rules")
    conforms, valid = run["conformity"]["conforms"], run["conformity"]["valid"]
    if conforms is False:
        return say("{quantity}: does not conform to {specification}", **words), RED
    if not valid and run["validity"]["mapping"]:
        return say("{quantity}: the run is not valid", **words), AMBER
    if conforms is None or not intact:
        return say("{quantity}: no verdict", **words), AMBER
    if valid:
        return say("{quantity}: conforms to {specification}", **words), GREEN
    return say("{quantity}: the readings stayed within {specification}", **words), BLUE


def _standing(say: Words, run: Block) -> Iterator[str]:
    conformity = run["conformity"]
    if not run["validity"]["mapping"]:
        yield say("These are monitoring probes, and no mapping: the result holds only where they are.")
    elif conformity["valid"]:
        yield say("The run is valid.")
    else:
        if conformity["conforms"] is False:
            yield say("The run is not valid:")
        yield from (f"• {sentence(say, problem)}" for problem in conformity["problems"])
        if conformity["conforms"]:
            yield say("The verdict is only indicative: {verdict}.", verdict=say.term("conforms", True))


def _grounds(say: Words, quantity: str, run: Block, coverage: Block) -> Iterator[str]:
    conformity, sfstp = run["conformity"], run["sfstp"]
    # The period asked for may be much longer than what was measured in it.
    least = say.percent(min(covered(coverage, *each) for each in run["sensors"].items()))
    yield say("Readings: {period}. Least coverage: {share}.", period=say.period(run["from"], run["to"]), share=least)
    if reason := conformity["reasons"].get("conforms"):
        yield say("No verdict: {reason}.", reason=phrase(say, reason))
    else:
        rules = ", ".join(say.term("rule", rule) for rule in conformity["binding"])
        yield say("Binding rules: {rules}.", rules=rules)
    for part in run["parts"]:
        asked = specification(say, quantity, part["setpoint"], part["tolerance"]) or say("not declared")
        period, verdict = say.period(part["from"], part["to"]), say.term("conforms", part["conforms"])
        yield say("{period}, against {specification}: {verdict}.", period=period, specification=asked, verdict=verdict)
    if outside := outside_tolerance(conformity):
        yield say("Outside the tolerance: {sensors}.", sensors=outside)
    for plateau in run.get("plateaus", ())[:_MOST_PLATEAUS]:
        asked = specification(say, quantity, plateau["setpoint"], run["programme"]["tolerance"]) or ""
        period, conforms = say.period(plateau["from"], plateau["to"]), plateau["statistics"]["conformity"]["conforms"]
        verdict = say.term("conforms", conforms)
        yield say("{period}, against {specification}: {verdict}.", period=period, specification=asked, verdict=verdict)
    if not is_moving(run):
        yield from [main_figures(say, quantity, sfstp)] if sfstp["U"] is not None else ()
        yield from bands_in_words(say, quantity, run["bands"])
    if conformity["valid"]:  # what the verdict rests on without its having been checked
        yield from (sentence(say, each) for each in run["validity"]["warnings"])
        if unchecked := run["validity"]["checks"]["reasons"].get("certificate_dates"):
            yield sentence(say, unchecked)
