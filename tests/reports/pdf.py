"""Reads a report as its reader would."""

import hashlib
import io
import json
import re

from pypdf import PdfReader

ENGLISH_WORDS = re.compile(
    r"\b(?:the|is|are|of|and|from|to|by|no|not|none|with|readings?|sensors?|needs|on|line|gradient|fluctuation)\b", re.I
)


class Pdf:
    def __init__(self, content):
        self.content = content
        reader = PdfReader(io.BytesIO(content), strict=True)
        self.pages = [" ".join(page.extract_text().split()) for page in reader.pages]
        self.text = " ".join(self.pages)
        (self.attached,) = reader.attachments.get("record.json", [None])

    def __contains__(self, words):
        return words in self.text

    def __repr__(self):
        return self.text

    @property
    def record(self):
        """What the hash covers, once that is shown to be the hash on every page."""
        printed = {re.search(r"SHA-256 ([0-9a-f]{64})", page)[1] for page in self.pages}
        assert printed == {hashlib.sha256(self.attached).hexdigest()}
        return json.loads(self.attached)


def answered(response):
    assert response.status_code == 200, response.text
    assert response.headers["Content-Type"] == "application/pdf"
    return Pdf(response.content)


def fetch(daemon, path, **params):
    return answered(daemon.api.get(path, params=params))
