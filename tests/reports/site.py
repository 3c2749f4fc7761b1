"""The chambers that these tests report on, and readings for them."""

import numpy as np

from monitor.services.verification_form import VerificationForm
from rules.instants import MINUTE, iso
from tests.support.daemon import fridge

MARKUP = '<b>Étuve</b> & <img src="x"/> n°2 &amp; {0} Ψυγείο Камера'
SITE = {"name": "Site d’essai <i>Nord</i>", "timezone": "UTC"}
START = 1_767_603_600_000_000  # 2026-01-05T09:00:00Z
RUN = {"from": "2026-01-05T09:00:00Z", "to": "2026-01-05T09:39:00Z"}
CERTIFICATE = {
    "number": "C-2025-118",
    "valid_from": "2025-06-01",
    "valid_until": "2099-05-31",
    "points": [{"reading": 40, "correction": 0}],
}


def mapped(chamber="mapped", probes=9, **more):
    sensors = [{"id": f"t{n}", "standard_uncertainty": 0.1, "position": f"corner {n}"} for n in range(1, probes + 1)]
    sensors[-1]["position"] = "centre"
    control = {"setpoint": 40, "tolerance": 2}
    return {"id": chamber, "name": MARKUP, "volume": 1, "temperature": control, "sensors": sensors, **more}


def mapping_run(probes=9, rows=40, **offsets):
    """A steady run at 40 °C as a logger's file, with some probes moved by `offsets`."""
    names = [f"t{n}" for n in range(1, probes + 1)]
    noise = np.random.default_rng(1).normal(0, 0.05, (rows, probes))
    values = noise + np.linspace(39.7, 40.3, probes) + [offsets.get(name, 0) for name in names]
    lines = (f"{iso(START + n * MINUTE)},{','.join(f'{each:.2f}' for each in row)}" for n, row in enumerate(values))
    return "\n".join([f"time,{','.join(names)}", *lines, ""])


CHAMBERS = [
    {"id": "xyz", "preset": "sfstp", "sensors": [{"id": "yy"}, {"id": "rh", "quantity": "humidity"}]},
    mapped(),
    fridge("simulated", delay="200ms"),
    fridge("drifted"),
    fridge("reviewed", ("t1", "t2"), delay="5m"),
    fridge("lived", [{"id": "t1", "certificates": [CERTIFICATE]}]),
]


def entered(**form):
    return VerificationForm.model_validate(form).entered()
