"""Known readings, written among other quantities in any layout, come back or are refused."""

import csv
import io
from datetime import datetime, timedelta
from random import Random

from monitor.base.errors import InputError
from monitor.loggers import FileOptions, guess_chamber
from rules.instants import from_datetime
from tests.loggers.files import write

PROBES = ["Temp {}", "T{}", "temperature_{}", "Probe {}", "ch{}", "Sonde {}", "AirTC{}_Avg", "Fühler {}", "#{}"]
# A name, a unit, and a level. Most read just as a fridge does.
OTHERS = [
    *(("Humidity", "%RH", 5), ("Rain", "mm", 5), ("Wind speed", "m/s", 5), ("Light", "lx", 5), ("Battery", "V", 3.6)),
    *(("Dew point", "°C", 2), ("Wet bulb", "°C", 4), ("Heat index", "°F", 41), ("Cold junction", "°C", 6)),
    *(("CPU temp", "°C", 7), ("Setpoint", "°C", 5), ("Pressure", "kPa", 5), ("CO2", "%", 5), ("pH", "", 6)),
    *(("Heater", "%", 5), ("Qx", "mA", 5), ("Zed", "µS/cm", 5), ("Foo", "", 5), ("Max temp", "°C", 7)),
]
TIMES = [
    "%Y-%m-%d %H:%M:%S",
    "%d/%m/%Y %H:%M",
    "%m/%d/%y %I:%M %p",
    "%d.%m.%Y %H:%M",
    "%m.%d.%y %H:%M",
    "%d %b %Y %H:%M",
]
PLACES_OF_THE_UNIT = ["name", "row below", "row above", "line", "cell", "column", "long", "nowhere"]


def written(random, moments, probes):
    place, pattern, mark = random.choice(PLACES_OF_THE_UNIT), random.choice(TIMES), random.choice(".,")
    unit, naming = "°C" if place == "nowhere" else random.choice(["°C", "°F"]), random.choice(PROBES)
    columns = [
        (naming.format(number), unit, [round(each * 1.8 + 32, 2) if unit == "°F" else each for each in values])
        for number, values in enumerate(probes, 1)
    ]
    for name, other, level in random.sample(OTHERS, random.randrange(5)):
        columns.append((name, other, [round(level + random.uniform(-0.4, 0.4), 1) for _ in moments]))
    random.shuffle(columns)
    negative = random.choice(["-{}", "−{}", "({})"])

    def cell(value):
        return (negative if value < 0 else "{}").format(abs(value)).replace(".", mark)

    times = [moment.strftime(pattern) for moment in moments]
    if place == "long":
        rows = [
            [at, name, cell(each), unit] for name, unit, own in columns for at, each in zip(times, own, strict=True)
        ]
        head = [["Time", "Sensor", "Value", "Unit"]]
    else:
        head, rows = wide(place, columns, times, cell)
    csv.writer(text := io.StringIO(), delimiter=random.choice(",;\t")).writerows(head + rows[:: random.choice([1, -1])])
    return text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))


def wide(place, columns, times, cell):
    names, units = ["Time"], [""]
    for name, unit, _ in columns:
        names += [f"{name} ({unit})" if place == "name" and unit else name] + ["Unit"] * (place == "column")
        units.append(unit)
    head = {
        "row below": [names, units],
        "row above": [units, names],
        "line": [*([f"{name} = {unit}"] for name, unit, _ in columns if unit), names],
    }.get(place, [names])
    rows = [[time] for time in times]
    for _, unit, values in columns:
        for row, value in zip(rows, values, strict=True):
            row += [f"{cell(value)} {unit}" if place == "cell" else cell(value)] + [unit] * (place == "column")
    return head, rows


def test_a_file_gives_its_own_readings_or_a_refusal(tmp_path):
    read = 0
    for seed in range(400):
        random = Random(seed)
        start = datetime.fromisoformat("2026-01-01") + timedelta(minutes=15 * random.randrange(30_000))
        moments = [start + timedelta(hours=row) for row in range(random.randrange(3, 30))]
        level = random.choice([5, 1, -20])
        probes = [[round(level + random.gauss(0, 1), 1) for _ in moments] for _ in range(random.randrange(1, 4))]
        try:
            chamber, data = guess_chamber(write(tmp_path, written(random, moments, probes)), FileOptions(), level, 3)
        except InputError:
            continue
        found = [data.readings[sensor.id] for sensor in chamber.sensors if sensor.quantity == "temperature"]
        assert sorted(each["value"].tolist() for each in found) == sorted(probes), seed
        # A file of one day, with dots, is taken as day first, and says so.
        if not any("were read day first" in note for note in data.notes):
            assert all(each["time"].tolist() == list(map(from_datetime, moments)) for each in found), seed
        read += 1
    assert read > 300
