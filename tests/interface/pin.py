"""`python -m tests.interface.pin NAME` keeps the present interface as that of the release NAME."""

import sys
import tempfile
from pathlib import Path

from tests.interface import commands, config, exports, library, routes
from tests.interface.facts import RELEASED
from tests.interface.story import told

# By the first word of their facts.
SURVEYS = {
    "python": lambda _: library.survey(),
    "config": lambda _: config.survey(),
    "command": commands.survey,
    "route": routes.survey,
    "metric": exports.metrics,
    "influxdb": exports.influxdb,
}


def pin(name):
    file = RELEASED / f"{name}.txt"
    if file.exists():
        sys.exit(f"{file} exists, and what was released does not change; give the new release's name")
    with tempfile.TemporaryDirectory() as folder, told(Path(folder)) as story:
        facts = sorted(fact for survey in SURVEYS.values() for fact in survey(story))
    file.write_text("\n".join(facts) + "\n", "utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    pin(sys.argv[1])
