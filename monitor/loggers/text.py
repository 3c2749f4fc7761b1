"""Text files: from bytes to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from monitor.base.errors import InputError
from monitor.loggers.model import MAX_LINE, Batch, Row

SEPARATORS = ("\t", ";", ",", "|")
WIDE_GAPS = "  "  # two spaces or more, so that a cell may hold single ones
ANY_GAPS = " "

_CHUNK = 100_000  # characters; small enough for a batch to stay in the processor's cache
_LONGEST_CELL = 20  # lines
_MARKS = (  # UTF-32 first, since its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = ("\0", "\x1a", "\ufeff", "\u200b", "\u200e", "\u200f")
# A unit or AM/PM after a space belongs to the word before it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?:(?<=\w)(?<!°[CF]) (?:[AaPp][Mm]|°[CF]|%\w*|[(\[]\S*[)\]])(?!\S))?)')


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Byte by byte, so that a UTF-8 file with one line from a Windows program keeps both readable.
codecs.register_error("chamberwatch.cp1252", _as_windows_1252)


class Text:
    def __init__(self, content: bytes, encoding: str | None) -> None:
        self._content = content
        self._encoding = _marked_encoding(content) or encoding or _unmarked_encoding(content)
        self._errors = "chamberwatch.cp1252" if self._encoding == "utf-8" else "replace"
        try:
            start = self._decoded(io.BytesIO(content)).read(4096)
        except (LookupError, UnicodeError):
            raise InputError(
                f"cannot be read as {self._encoding!r}; give --encoding as utf-8, utf-16, cp1252 or the like"
            ) from None
        if start.startswith("%PDF") or len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
            raise InputError("is not a text file or a workbook; export the readings as CSV or xlsx")
        declared = re.match(r'\ufeff?"?sep=(.)', start, re.IGNORECASE)
        self.separators = (declared[1],) if declared and declared[1] != '"' else SEPARATORS

    def guessed_code_page(self, label: str) -> bool:
        """Whether the letters of `label` come from the fall-back to Windows-1252."""
        unusual = re.findall("[^\0-\x7f°]", label)
        return self._encoding == "utf-8" and any(each.encode() not in self._content for each in unusual)

    def batches(self, separator: str) -> Iterator[Batch]:
        content = io.BytesIO(self._content)
        stream = self._decoded(content)
        first = 1
        while text := _next_lines(stream):
            lines = text.removesuffix("\n").split("\n")
            if max(map(len, lines)) > MAX_LINE:
                line = first + next(index for index, each in enumerate(lines) if len(each) > MAX_LINE)
                raise InputError(f"line {line} is over {MAX_LINE:,} characters; export one row to a line")
            done = content.tell() / len(self._content)
            yield Batch(*_split(lines, first, separator), done, unfinished=not text.endswith("\n"))
            first += len(lines)

    def _decoded(self, content: io.BytesIO) -> io.TextIOWrapper:
        return io.TextIOWrapper(content, self._encoding, self._errors)


def _marked_encoding(content: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)


def _unmarked_encoding(content: bytes) -> str:
    # In UTF-16, every other byte of a digit or a Latin letter is zero.
    even, odd = content[0:4096:2], content[1:4096:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return "utf-8"


def _next_lines(stream: io.TextIOWrapper) -> str:
    text = stream.read(_CHUNK) + stream.readline(MAX_LINE + 1)
    quotes = text.count('"')
    for _ in range(_LONGEST_CELL):  # a batch must not end inside a quoted cell
        if quotes % 2 == 0:
            break
        line = stream.readline(MAX_LINE + 1)
        quotes += line.count('"')
        text += line
    visible = text
    for character in _INVISIBLE:
        visible = visible.replace(character, "")
    return visible or (text and "\n")  # a stretch of padding is not the end of the file


def _split(lines: list[str], first: int, separator: str) -> tuple[list[int], list[Row]]:
    numbers = list(range(first, first + len(lines)))
    if separator == WIDE_GAPS:
        return numbers, [re.split(r"\s{2,}|\t", line.strip()) for line in lines]
    if separator == ANY_GAPS:
        return numbers, [_words(line) for line in lines]
    if '"' not in "".join(lines):
        return numbers, [line.split(separator) for line in lines]
    rows = _strictly(lines, separator)
    if len(rows) == len(lines):
        return numbers, rows
    starts, rows = _split_with_care(lines, separator)
    return [first + start for start in starts], rows


def _words(line: str) -> Row:
    if not re.search(r'["°%(\[Mm]', line):
        return line.split()
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _strictly(lines: list[str], separator: str) -> list[Row]:
    try:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return []


def _split_with_care(lines: list[str], separator: str) -> tuple[list[int], list[Row]]:
    """For cells that span lines, and for a stray quote, which must not swallow the rows below it."""
    starts, rows = [], []
    start = 0
    while start < len(lines):
        ahead = (line + "\n" for line in lines[start : start + _LONGEST_CELL])
        reader = csv.reader(ahead, delimiter=separator, skipinitialspace=True, strict=True)
        starts.append(start)
        try:
            rows.append([cell.replace("\n", " ") for cell in next(reader)])
            start += reader.line_num
        except csv.Error:
            rows.append([cell.strip().strip('"') for cell in lines[start].split(separator)])
            start += 1
    return starts, rows
