import ast
from pathlib import Path

import pytest

from tests.simulation.planted import PLANTED
from tests.simulation.story import Story
from tests.simulation.trial import timeline, try_seed

# Some that once broke a guarantee. `make simulation` has them all.
REGRESSIONS = (207, 438, 707, 838, 1016, 1693, 2116, 2208, 2222, 2379)


@pytest.mark.parametrize("seed", sorted({*(each.seed for each in PLANTED), *REGRESSIONS}))
def test_no_guarantee_is_broken(seed):
    outcome = try_seed(seed)
    assert not outcome.broken, timeline(outcome)
    assert outcome.counts["readings"] > 500


def test_a_story_repeats_exactly():
    first, second = Story(3), Story(3)
    assert (first.tell(), first.truth.pages) == (second.tell(), second.truth.pages)


@pytest.mark.parametrize("planted", PLANTED, ids=lambda each: each.name)
def test_the_judge_finds_a_planted_fault(planted):
    with planted.in_the_core():
        outcome = try_seed(planted.seed)
    assert planted.guarantee in {each.guarantee[0] for each in outcome.broken}
    assert f"--seed {planted.seed}" in timeline(outcome)


@pytest.mark.parametrize("name", ["judge", "following", "phones", "evidence", "truth"])
def test_the_judge_shares_no_code_with_the_product(name):
    nodes = list(ast.walk(ast.parse(Path(__file__).with_name(f"{name}.py").read_text("utf-8"))))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert not any(isinstance(node, ast.Import) for node in nodes)
    assert imported <= {
        *("bisect", "collections", "dataclasses", "datetime", "itertools", "typing"),
        *(
            "tests.simulation.evidence",
            "tests.simulation.following",
            "tests.simulation.phones",
            "tests.simulation.truth",
        ),
    }
