"""What a report is made of: headings, paragraphs, tables and verdicts. All text passes through `text`."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color, Whiter
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, Table

from monitor.reports.style import BLUE, BOLD, GREEN, GREY, INK, RED, REGULAR, RULE, SHADE, WIDTH, drawable

Story = Iterator[Flowable]
_ROWS_AT_A_TIME = 300  # reportlab measures what is left of a table again at each page
_LEAST_SPLIT = 60  # points: a row goes to the next page whole unless it is taller than twice this


class Marked(NamedTuple):
    """A cell that stands out."""

    text: str
    colour: Color = INK


Cell = str | Marked


@cache
def _style(size: float, font: str, colour: Color, right: bool, before: float, after: float) -> ParagraphStyle:
    return ParagraphStyle(
        "text",
        fontName=font,
        fontSize=size,
        leading=size * 1.25,
        textColor=colour,
        alignment=TA_RIGHT if right else TA_LEFT,
        spaceBefore=before,
        spaceAfter=after,
    )


def text(
    words: str,
    size: float = 9.5,
    *,
    font: str = REGULAR,
    colour: Color = INK,
    right: bool = False,
    space: tuple[float, float] = (2, 2),
) -> Paragraph:
    """Whatever `words` holds is shown as it is, and never read as markup."""
    lines = (escape(drawable(line.strip())) for line in words.splitlines() if line.strip())
    return Paragraph("<br/>".join(lines), _style(size, font, colour, right, *space))


def note(words: str) -> Paragraph:
    return text(words, 8, colour=GREY)


def heading(words: str, room: float = 110) -> Story:
    """`room` is the height that must be left on the page, so that it stays with what follows."""
    yield CondPageBreak(room)
    yield text(words, 13, font=BOLD, colour=BLUE, space=(14, 4))


def subheading(words: str, room: float = 85) -> Story:
    yield CondPageBreak(room)
    yield text(words, 10, font=BOLD, space=(9, 3))


def _cell(cell: Cell, right: bool = False) -> Paragraph:
    if isinstance(cell, Marked):
        return text(cell.text, 8.5, font=BOLD, colour=cell.colour, right=right)
    return text(cell, 8.5, right=right)


def _grid(rows: Sequence[list[Any]], shares: Sequence[float], *style: Any, **options: Any) -> Table:
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), 4.0) for side in ("LEFT", "RIGHT")]
    padding += [(f"{side}PADDING", (0, 0), (-1, -1), 2.2) for side in ("TOP", "BOTTOM")]
    common = [("FONT", (0, 0), (-1, -1), REGULAR), ("VALIGN", (0, 0), (-1, -1), "TOP"), *padding]
    widths = [WIDTH * share / sum(shares) for share in shares]
    return Table(rows, widths, style=[*common, *style], splitInRow=_LEAST_SPLIT, spaceAfter=4, **options)


def table(
    headers: Sequence[str], shares: Sequence[float], rows: Iterable[Sequence[Cell]], empty: str = "", tall: float = 0
) -> Story:
    """A header that starts with > is that of numbers. `tall` leaves room in each row to write by hand."""
    right = [header.startswith(">") for header in headers]
    body = [[_cell(*each) for each in zip(row, right, strict=True)] for row in rows]
    style: list[Any] = [("BACKGROUND", (0, 0), (-1, 0), SHADE), ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE)]
    after_numbers = (place for place in range(1, len(right)) if right[place - 1] and not right[place])
    style += [("LEFTPADDING", (place, 0), (place, -1), 12) for place in after_numbers]
    if tall:
        style += [("BOTTOMPADDING", (0, 1), (-1, -1), tall), ("GRID", (0, 0), (-1, -1), 0.4, RULE)]
    if empty and not body:
        yield text(empty, colour=GREY)
    for first in range(0, len(body), _ROWS_AT_A_TIME):
        head = [text(header.lstrip(">"), 8, font=BOLD, colour=GREY, right=header[0] == ">") for header in headers]
        yield _grid([head, *body[first : first + _ROWS_AT_A_TIME]], shares, *style, repeatRows=1)


def facts(pairs: Iterable[tuple[str, Cell | None]]) -> Flowable:
    """Those without a value are left out."""
    rows = [[text(label, 8.5, colour=GREY), _cell(value)] for label, value in pairs if value]
    return _grid(rows, (23, 77), ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE))


def banner(headline: str, colour: Color, lines: Iterable[str] = ()) -> Flowable:
    rows = [[text(headline, 12.5, font=BOLD, colour=colour)], *([text(line, 9)] for line in lines)]
    return _grid(
        rows,
        (1,),
        ("BACKGROUND", (0, 0), (-1, -1), Whiter(colour, 0.08)),
        ("LINEBEFORE", (0, 0), (0, -1), 3, colour, "butt"),
        ("LEFTPADDING", (0, 0), (-1, -1), 10),
        ("TOPPADDING", (0, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, 0), 6),
        ("BOTTOMPADDING", (0, -1), (-1, -1), 7),
        spaceBefore=8,
    )


def judged(words: str, good: bool | None) -> Cell:
    return words if good is None else Marked(words, GREEN if good else RED)


def named(part_id: str, name: str | None) -> str:
    return f"{name} ({part_id})" if name and name != part_id else part_id
