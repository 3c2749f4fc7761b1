"""`python -m manual` writes the reference of keys and the schema, and `python -m manual pictures` the pictures."""

import sys
from pathlib import Path

from manual.keys import generated

DOCS = Path(__file__).parents[1] / "docs"

if sys.argv[1:] == ["pictures"]:
    from manual.pictures import take_pictures

    take_pictures(DOCS / "pictures")
else:
    for name, text in generated().items():
        (DOCS / name).write_text(text, "utf-8")
