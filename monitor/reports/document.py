"""The frame that all reports share: title, page heads and feet, versions, and the record behind the hash."""

import hashlib
import io
from dataclasses import dataclass
from typing import Any

import orjson
from reportlab.lib.pagesizes import A4
from reportlab.pdfbase import pdfdoc
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from monitor.reports.jobs import Origin
from monitor.reports.layout import Cell, Story, banner, facts, heading, judged, note, text
from monitor.reports.style import BLUE, BOLD, GREY, MARGIN, RED, REGULAR, RULE, WIDTH, shortened
from monitor.reports.words import Words
from monitor.store.reader import Reader
from monitor.version import __version__

ATTACHMENT = "record.json"
_HEAD, _FOOT = A4[1] - 38, 42  # heights of the two rules


@dataclass(frozen=True)
class Report:
    title: str
    subject: str
    story: list[Flowable]
    record: dict[str, Any] | None  # what the hash covers; a test that has not ended has none
    frozen: bool = False  # the record is complete, and may be one that signatures vouch for


def provenance(origin: Origin, reader: Reader | None) -> dict[str, Any]:
    """Once all is read. `audit_head` is as `chamberwatch audit verify --head` takes it."""
    last = next(reader.audit(limit=1, newest_first=True), None) if reader else None
    return {
        "software_version": __version__,
        "config_version": origin.config_version,
        "audit_head": f"{last['id']}:{last['hash']}" if last else None,
        "seals": reader.seals.outcome(reader.db) if reader and reader.seals else None,
    }


def render(say: Words, origin: Origin, report: Report, made: dict[str, Any]) -> bytes:
    whole = report.record and (report.record if report.frozen else report.record | made)
    record = orjson.dumps(whole, option=orjson.OPT_SORT_KEYS) if whole else None
    # Those of the rows read now, and for a kept report those of the rows that it was made from.
    checks = [each for each in (made["seals"], (whole or {}).get("seals")) if each]
    checks = checks[: 1 if checks[1:] == checks[:1] else 2]
    digest = hashlib.sha256(record).hexdigest() if record else None
    story = [
        text(report.title, 21, font=BOLD, colour=BLUE),
        text(report.subject, 12.5, space=(0, 8)),
        *(part for each in checks if not each["intact"] for part in _alteration(say, each)),
        *report.story,
        *_traceability(say, origin, digest, made["audit_head"], checks),
    ]

    class Pages(Canvas):
        """A page's frame is a form that is drawn at the end, when the number of pages is known."""

        def save(self) -> None:
            total = self.getPageNumber() - 1
            for page in range(1, total + 1):
                self.beginForm(f"frame{page}")
                _frame(self, say, origin, report, digest, say("Page {page} of {total}", page=page, total=total))
                self.endForm()
            if record:
                _attach(self, record)
            super().save()

    output = io.BytesIO()
    body = Frame(MARGIN, _FOOT + 8, WIDTH, _HEAD - _FOOT - 20, 0, 0, 0, 0)
    page = PageTemplate(frames=[body], onPage=lambda canvas, _: canvas.doForm(f"frame{canvas.getPageNumber()}"))
    about: dict[str, Any] = {"title": report.title, "subject": report.subject, "author": origin.site or ""}
    about |= {"creator": f"Chamberwatch {__version__}", "lang": say.language, "initialFontName": REGULAR}
    BaseDocTemplate(output, pagesize=A4, pageTemplates=[page], **about).build(story, canvasmaker=Pages)
    return output.getvalue()


def _alteration(say: Words, seals: dict[str, Any]) -> Story:
    lines = [say("Nothing in this report can be relied on until that is explained. Run: chamberwatch audit verify")]
    if altered := ", ".join(f"{say.term('table', table)} {row}" for table, row in seals["altered"]):
        lines.append(say("Rows that do not match their seal: {rows}.", rows=altered))
    if miscounted := ", ".join(say.term("table", table) for table in seals["miscounted"]):
        lines.append(say("Rows were removed or added in: {tables}.", tables=miscounted))
    if seals["earlier_breaks"]:
        lines.append(say("The store has noted an earlier alteration, or the key is not its own."))
    yield banner(say("The record has been altered"), RED, lines)


def _seals(say: Words, checks: list[dict[str, Any]]) -> Cell | None:
    if not all(each["intact"] for each in checks):
        return judged(say("Broken: see the first page"), False)
    rows = say.count(sum(each["rows"] for each in checks))
    return say("Checked and intact, for the {count} rows of the store that it uses", count=rows) if checks else None


def _traceability(
    say: Words, origin: Origin, digest: str | None, head: str | None, checks: list[dict[str, Any]]
) -> Story:
    yield from heading(say("Traceability"), room=190)
    yield facts(
        [
            (say("Site"), origin.site),
            (say("Report made"), say.time(origin.made_at)),
            (say("Software"), f"Chamberwatch {__version__}"),
            (say("Present configuration"), origin.config_version or say("none")),
            (say("Record hash (SHA-256)"), digest or say("none until the test has ended")),
            (say("Head of the audit trail"), head),
            (say("Seals"), _seals(say, checks)),
        ]
    )
    if digest:
        yield note(say("The hash is that of the file {name}, which is attached to this PDF.", name=ATTACHMENT))
    yield note(say("This report states what was recorded and computed. It certifies compliance with no standard."))


def _frame(canvas: Canvas, say: Words, origin: Origin, report: Report, digest: str | None, page: str) -> None:
    left, right = MARGIN, MARGIN + WIDTH
    canvas.setStrokeColor(RULE)
    canvas.setLineWidth(0.5)
    canvas.lines([(left, _HEAD, right, _HEAD), (left, _FOOT, right, _FOOT)])
    canvas.setFillColor(GREY)
    canvas.setFont(REGULAR, 8)
    canvas.drawString(left, _HEAD + 5, shortened(origin.site or "", 0.36 * WIDTH, 8))
    subject = shortened(report.subject, 0.38 * WIDTH, 8)
    canvas.drawRightString(right, _HEAD + 5, f"{report.title} · {subject}")
    canvas.drawRightString(right, _FOOT - 11, page)
    versions = [f"Chamberwatch {__version__}", say("Times in {zone}", zone=say.zone)]
    if origin.config_version:
        versions.insert(1, f"{say('Configuration')} {origin.config_version}")
    canvas.drawString(left, _FOOT - 11, " · ".join(versions))
    if digest:
        canvas.setFont(REGULAR, 7)
        canvas.drawString(left, _FOOT - 21, f"SHA-256 {digest}")


def _attach(canvas: Any, content: bytes) -> None:
    """reportlab has no call for an embedded file, so it is put together from the PDF's own objects."""
    objects: Any = pdfdoc
    name, kind = objects.PDFString(ATTACHMENT), objects.PDFName
    stream = objects.PDFStream(objects.PDFDictionary({"Type": kind("EmbeddedFile")}), content, [objects.PDFZCompress])
    streams = objects.PDFDictionary({"F": canvas._doc.Reference(stream)})
    file = objects.PDFDictionary({"Type": kind("Filespec"), "F": name, "UF": name, "EF": streams})
    files = objects.PDFDictionary({"Names": objects.PDFArray([name, canvas._doc.Reference(file)])})
    canvas.setCatalogEntry("Names", objects.PDFDictionary({"EmbeddedFiles": files}))
