"""`python -m grafana` writes grafana/dashboards anew."""

import json
from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from grafana.boards import alarms, chamber, health, plant

FOLDER = Path(__file__).parent / "dashboards"


def files() -> dict[str, str]:
    texts = {}
    boards = (plant.board(), chamber.board(), chamber.long_term(), alarms.board(), health.board())
    for board in (each.build() for each in boards):
        for number, panel in enumerate(board.panels or (), 1):
            panel.id_val = number
        name = f"{str(board.uid).removeprefix('chamberwatch-')}.json"
        texts[name] = json.dumps(board, cls=JSONEncoder, indent=1, ensure_ascii=False) + "\n"
    return texts


if __name__ == "__main__":
    for name, text in files().items():
        (FOLDER / name).write_text(text, "utf-8")
