from datetime import UTC
from pathlib import Path

import pytest

from monitor.base.errors import InputError
from monitor.base.readings import FAULT, NO_NUMBER
from monitor.measurement.conversion import convert
from monitor.measurement.corrections import corrector
from tests.loggers.files import chamber_of, read, values


def column(*cells: str, header: str = "t1") -> str:
    return f"time;{header}\n" + "".join(f"2026-01-05 09:{row:02};{cell}\n" for row, cell in enumerate(cells))


@pytest.mark.parametrize("cell", ["OVRNG", "---", "#N/A", "nan", "-inf", "1e999", ">85", "4_0", "9,999", "4 0"])
def test_a_cell_without_a_number_is_a_fault(tmp_path: Path, cell: str) -> None:
    data = read(tmp_path, column("40.1", cell, "40.2"))
    assert f"{cell!r} on line 3 of 't1'" in data.notes[0]
    assert data.readings["t1"][["raw", "value", "flags"]].tolist() == [
        (40.1, 40.1, 0),
        (0, 0, FAULT | NO_NUMBER),
        (40.2, 40.2, 0),
    ]


def test_an_empty_cell_is_no_reading(tmp_path: Path) -> None:
    data = read(tmp_path, column("1;5", ";6", " ;7", "4", header="t1;t2"), "t1", "t2")
    assert (values(data), values(data, "t2")) == ([1, 4], [5, 6, 7])


def test_invalid_values_are_matched_before_conversion_and_keep_their_number(tmp_path: Path) -> None:
    sensor = {"id": "t1", "unit": "F", "invalid": [185], "range": [0, 90], "correction": -0.5}
    readings = read(tmp_path, column("107.6", "185", "212"), sensor).readings["t1"]
    assert readings[["raw", "value", "flags"]].tolist() == [
        (107.6, 41.5, 0),
        (185, 0, FAULT),
        (212, 0, FAULT),
    ]


def test_a_file_and_a_message_agree_bit_for_bit(tmp_path: Path) -> None:
    settings = {"id": "t1", "unit": "F", "correction": 0.3}
    raws = [100 + tenth / 10 for tenth in range(50)]
    sensor = chamber_of(settings).sensors[0]
    correct_one = corrector(sensor, UTC)
    assert correct_one
    live = [correct_one(0, convert(sensor, raw)[0] or 0)[0] for raw in raws]
    assert values(read(tmp_path, column(*map(str, raws)), settings)) == live


FAHRENHEIT = {
    "in the name": column("104", header="t1 (°F)"),
    "in the name, bare": column("104", header="t1 [F]"),
    "in the name, spelt": column("104", header="T1_degF"),
    "in a dos code page": column("104", header="t1 °F").encode("cp850"),
    "under the name": column("104", header="t1\n;°F"),
    "above the name": ";Temperatures in °F\n" + column("104"),
    "under the name, between spaces": "date time t0 t1\n°F °F\n2026-01-05 09:00 99 104\n",
    "under a row of serial numbers": column("104", header="t1\n;40123\n;°F"),
    "in the cell": column("104 °F"),
    "in the column before": column("F;104", header="Unit;t1"),
    "in the column after": column("104;°F;40;°C", header="t1;;t2;"),
    "on a line of its own": "t1 = °F\n" + column("104"),
    "in the limits above the table": "High limit: 108 °F\n" + column("104"),
    "below the table": column("104") + "All temperatures in °F\n",
    "above the table": "Temp unit: F\n" + column("104"),
}


@pytest.mark.parametrize("content", FAHRENHEIT.values(), ids=FAHRENHEIT)
def test_fahrenheit_is_converted_and_noted_wherever_it_is_stated(tmp_path: Path, content: str | bytes) -> None:
    data = read(tmp_path, content)
    assert data.readings["t1"][["raw", "value"]].tolist() == [(104, 40)]
    assert any("°F, so it was converted" in note for note in data.notes)


def test_the_unit_may_change_from_row_to_row(tmp_path: Path) -> None:
    assert values(read(tmp_path, column("C;40", "F;104", "K;313.15", header="Unit;t1"))) == [40, 40, 40]


def test_a_file_in_celsius_is_not_converted_for_a_sensor_that_sends_fahrenheit(tmp_path: Path) -> None:
    assert values(read(tmp_path, column("40", header="t1 °C"), {"id": "t1", "unit": "F"})) == [40]


@pytest.mark.parametrize("name", ["F", "probe_f", "Shelf F"])
def test_a_probe_called_f_is_not_in_fahrenheit(tmp_path: Path, name: str) -> None:
    assert values(read(tmp_path, column("40", header=name), {"id": "t1", "column": name})) == [40]


def test_a_letter_in_a_series_of_probes_or_a_thermocouples_type_is_no_unit(tmp_path: Path) -> None:
    data = read(tmp_path, column("40;41;42", header="Temp E;Temp F;TC1 (K)"), "temp_f", "tc1")
    assert (values(data, "temp_f"), values(data, "tc1")) == ([41], [42])


def test_a_column_of_another_quantity_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="is in %, which does not fit the temperature sensor 't1'"):
        read(tmp_path, column("75", header="t1 (%RH)"))


def test_a_door_may_be_written_in_words(tmp_path: Path) -> None:
    data = read(tmp_path, column("Closed", "OPEN", "", "0"), {"id": "t1", "quantity": "door"})
    assert values(data) == [0, 1, 0]


def test_a_sensor_without_a_column_is_a_note(tmp_path: Path) -> None:
    data = read(tmp_path, column("40"), "t1", {"id": "t2", "column": "Back"})
    assert (list(data.readings), data.missing_columns) == (["t1"], {"t2": "Back"})
    assert data.notes == ("Sensor t2 has no column 'Back'.",)


def test_the_closest_spelling_of_a_name_wins(tmp_path: Path) -> None:
    data = read(tmp_path, column("1;2", header="T1.1;T11"), "t11", "t1.1")
    assert data.columns == {"t11": "T11", "t1.1": "T1.1"}


@pytest.mark.parametrize("cell", ["(6.5)", "(6.500)", "( 6.5 )", "(6.5) °C", "(6.5 °C)", "−6.5", "–6.5", "6.5-"])
def test_every_spelling_of_a_negative_number(tmp_path, cell):
    assert values(read(tmp_path, column("3.5", cell))) == [3.5, -6.5]


def test_two_units_above_the_table_need_a_choice(tmp_path):
    content = "Range: -40 °C to 70 °C\nHigh limit: 108 °F\n" + column("104")
    with pytest.raises(InputError, match=r"several units.*--unit"):
        read(tmp_path, content)
    assert values(read(tmp_path, content, unit="F")) == [40]


def test_a_unit_that_the_file_contradicts_is_refused(tmp_path):
    with pytest.raises(InputError, match="is in °C; leave out --unit"):
        read(tmp_path, column("40", header="t1 (°C)"), unit="F")


def test_a_wild_value_counts_and_is_pointed_out(tmp_path):
    data = read(tmp_path, column("5", "-127", "5"))
    assert values(data) == [5, -127, 5]
    assert "has -127, over 100 K from its median" in data.notes[0]
