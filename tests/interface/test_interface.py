"""Nothing that was released may go, and anything may be added."""

import pytest

from tests.interface.facts import RELEASED, accepted, broken
from tests.interface.pin import SURVEYS, pin
from tests.interface.story import told


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    with told(tmp_path_factory.mktemp("story")) as story:
        yield story


@pytest.mark.parametrize("kind", SURVEYS)
def test_all_that_was_released_is_still_there(kind, request):
    # These two need no daemon, and still name what is gone when its loss stops the story.
    present = SURVEYS[kind](None if kind in ("python", "config") else request.getfixturevalue("story"))
    files, problems = sorted(RELEASED.glob("*.txt")), []
    assert files
    for file in files:
        released = {fact for fact in file.read_text("utf-8").splitlines() if fact.split()[0] == kind}
        assert released, f"{file.name} has no facts of this kind"
        problems += [f"{file.stem}: {problem}" for problem in broken(released, present)]
    if problems:
        pytest.fail("\n".join(problems), pytrace=False)


def keys(*required, **properties):
    return accepted("config", {"properties": properties, "required": required}, {})


def test_a_removed_fact_fails_and_an_added_one_passes():
    assert broken(keys(a={}, b={}), keys(a={})) == ["gone: config b", "gone: config b optional"]
    assert broken(keys(a={"enum": ["x", "y"]}), keys(a={"enum": ["x", "z"]})) == ["gone: config a word y"]
    assert broken(keys(a={}), keys(a={}, b={})) == []


def test_a_requirement_may_go_and_only_a_new_thing_may_bring_one():
    assert broken(keys("a", a={}), keys(a={})) == []
    assert broken(keys(a={}), keys("a", a={})) == ["gone: config a optional", "new: config requires a"]
    assert broken(keys(a={}), keys("b", a={}, b={})) == ["new: config requires b"]
    assert broken(keys(a={}), keys(a={}, b={"properties": {"c": {}}, "required": ["c"]})) == []


def test_a_release_is_not_pinned_twice():
    with pytest.raises(SystemExit, match="exists"):
        pin("0d24254")
