"""The reports' fonts, colours and measures."""

import unicodedata

import font_source_sans_pro
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "SourceSansPro", "SourceSansProSemibold"
MARGIN = 18 * mm
WIDTH = A4[0] - 2 * MARGIN

INK, GREY, RULE, SHADE, BLUE = map(HexColor, ("#1b2430", "#566170", "#c9d0d9", "#eef2f6", "#17466e"))
GREEN, AMBER, RED = map(HexColor, ("#1a6e3c", "#8f5a00", "#b0231c"))

_FONTS = [TTFont(name, font_source_sans_pro.font_files_ttf[name]) for name in (REGULAR, BOLD)]
_DRAWN = frozenset.intersection(*(frozenset(font.face.charToGlyph) for font in _FONTS))
for _font in _FONTS:
    registerFont(_font)


def drawable(text: str) -> str:
    """A character that the font lacks is written as its code point, so that two names never look alike."""
    return "".join(map(_drawable, unicodedata.normalize("NFC", text)))


def _drawable(character: str) -> str:
    if character in "\t\r\n":
        return " "
    known = ord(character) in _DRAWN and not unicodedata.category(character).startswith("C")
    return character if known else f"[U+{ord(character):04X}]"


def shortened(text: str, width: float, size: float, font: str = REGULAR) -> str:
    """For a chart or a page's head. It loses its middle, since similar names tend to differ at the end."""
    text = shown = drawable(text)
    kept = min(len(text), 300) // 2
    while kept > 1 and stringWidth(shown, font, size) > width:
        kept -= 1
        shown = f"{text[:kept]}…{text[-kept:]}"
    return shown
