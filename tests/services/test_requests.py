import pytest
from pydantic import ValidationError

from monitor.services.alarm_test_requests import NewTest


def test_only_a_quantity_of_the_users_own_may_have_a_tolerance_in_thousands():
    asked = {"chamber": "a", "sensor": "t1", "mode": "physical"}
    assert NewTest(**asked, tolerances={"light": 2000}).tolerances == {"light": 2000}
    with pytest.raises(ValidationError, match="temperature may be 100 at most"):
        NewTest(**asked, tolerances={"temperature": 101})
