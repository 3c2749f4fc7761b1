import pytest

from rules.lifecycle import TRANSITIONS, Action, NotAllowed, State, transition


@pytest.mark.parametrize("state", State)
def test_an_action_that_the_table_does_not_allow_is_refused_with_a_reason(state):
    for action in set(Action) - set(TRANSITIONS[state]):
        with pytest.raises(NotAllowed, match=r"the alarm cannot be [a-z ]+: it (is|has) "):
            transition(state, action)


def test_an_unseen_alarm_is_closed_only_by_a_person():
    by_itself = {Action.CLEAR, Action.REALARM, Action.RESUME}
    reached, waiting = set(), [State.UNACKNOWLEDGED]
    while waiting:
        reached.add(state := waiting.pop())
        waiting += [to for action, to in TRANSITIONS[state].items() if action in by_itself and to not in reached]
    assert reached == {State.UNACKNOWLEDGED, State.RETURNED}
