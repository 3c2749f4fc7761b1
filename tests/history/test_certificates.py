"""A reading is corrected by the certificate of its date, whenever that was entered."""

import pytest

from monitor.base.samples import Sample
from tests.history.past import certificate
from tests.reports.pdf import ENGLISH_WORDS
from tests.support.daemon import fridge


def probe(*certificates, **more):
    return fridge(sensors=[{"id": "t1", "certificates": list(certificates), **more}], delay="1h")


def values(plant, start, end):
    return sorted(set(plant.period(start, end).series["t1"][1].tolist()))


def test_a_late_certificate_reveals_an_excursion_and_the_report_shows_both(past):
    plant = past(probe())
    plant.measure(60, t1=lambda minute: 7.2 if 20 < minute <= 50 else 5)
    plant.reload(probe(certificate(1.5)))
    report = plant.reviewed("1m", "60m")
    for words in (
        "Readings of t1 are corrected by a certificate that was entered later.",
        "t1 (°C) corrected 6.50 8.70 7.60 7.67 1 30 min as recorded 5.00 7.20 6.10 6.17 0 –",
        "t1 Revealed, high 2026-01-05 00:21:00 30 min 8.70 °C",
        "Sensor t1, certificate C-1 – valid from 2025-12-29, until 2026-12-28",
    ):
        assert words in report
    assert "C-1" in plant.verified("1m", "60m")
    assert {each["value"] for each in plant.readings()} == {5, 7.2}
    assert ENGLISH_WORDS.findall(plant.reviewed("1m", "60m", "fr").text) == []


def test_one_that_removes_an_excursion_hides_neither_it_nor_its_alarm(past):
    plant = past(fridge(delay="5m"))
    plant.measure(30, t1=lambda minute: 8.5 if 10 < minute <= 20 else 5)
    plant.reload(fridge(sensors=[{"id": "t1", "certificates": [certificate(-1)]}]))
    report = plant.reviewed("1m", "30m")
    assert "t1 Removed, high 2026-01-05 00:11:00 10 min 8.50 °C" in report
    assert "Alarms: 1," in report


def test_it_takes_the_place_of_an_offset_and_leaves_earlier_days_alone(past):
    plant = past(probe(correction=0.3))
    plant.measure(2880, 60, t1=5)
    plant.reload(probe(certificate(1, "2026-01-06"), correction=-2))
    assert (values(plant, "0s", "23h"), values(plant, "24h", "48h")) == ([5.3], [6])


def test_the_unit_of_each_message_is_found_again_even_where_celsius_and_fahrenheit_meet(past):
    plant = past(probe(certificate(0.3, number="old", valid_from="2025-01-01")))
    for raw, value in ((-40.9, -40.9), (-40.9, -40.5), (41.0, 5.0)):
        plant.steady += 10**7
        plant.plant.engine.take([Sample(plant.watch().series, None, raw, value, None, 0)], plant.now)
    plant.reload(probe(certificate(1)))
    assert values(plant, "0s", "1m") == [-39.9, -39.5, 6]


WRONG, RENEWAL = certificate(2), certificate(0.5, "2026-01-07", "C-2")


@pytest.mark.parametrize(
    ("first", "then", "before_it_was_entered", "while_it_was_there"),
    [
        pytest.param([WRONG], [certificate(0.2)], 5.2, 5.2, id="its figures are put right"),
        pytest.param([WRONG], [certificate(2, "2026-01-07")], 5, 5, id="its date is put right"),
        pytest.param([WRONG], [certificate(0.2, number="C-1a")], 5.2, 5.2, id="it is issued again"),
        pytest.param([WRONG], [], 5, 7, id="it is taken out"),
        pytest.param([WRONG], [RENEWAL], 7, 7, id="its renewal takes its place in the file"),
    ],
)
def test_a_certificate_that_changes_or_goes(past, first, then, before_it_was_entered, while_it_was_there):
    plant = past(probe())
    plant.measure(10, t1=5)
    plant.reload(probe(*first))
    plant.measure(10, t1=5)
    plant.reload(probe(*then))
    assert (values(plant, "1m", "10m"), values(plant, "11m", "20m")) == ([before_it_was_entered], [while_it_was_there])


def test_one_that_made_way_for_its_renewal_too_soon_still_covers_its_days(past):
    plant = past(probe(WRONG))
    plant.reload(probe(RENEWAL))
    plant.measure(10, t1=5)
    assert values(plant, "1m", "10m") == [7]


def test_only_what_was_applied_is_cited(past):
    plant = past(probe(WRONG))
    plant.measure(10, t1=5)
    plant.reload(probe())
    plant.measure(10, t1=5)
    cited = plant.temperature("1m", "20m")["sensors"]["t1"]["calibration"]
    assert (cited["certificates"], cited["outside_dates"]) == (["C-1"], 10)
    assert "calibration" not in plant.temperature("11m", "20m")["sensors"]["t1"]


def test_one_entered_under_a_new_id_reaches_the_readings_of_the_old(past):
    plant = past(probe())
    plant.measure(10, t1=5)
    plant.reload(fridge(sensors=[{"id": "top", "formerly": "t1", "certificates": [certificate(1)]}]))
    assert values(plant, "1m", "10m") == [6]
