"""A logger's file that comes in a form. The daemon only copies it: another process reads it."""

import asyncio
import re
import shutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.datastructures import FormData, UploadFile

from monitor.base.errors import InputError, StoreError
from monitor.config.fields import Number, Positive
from monitor.services.reports import Upload
from monitor.services.requests import Time, Word, Words
from monitor.services.verification_form import VerificationForm

_REPEATED = ("time_column", "column")
_FLAG = re.compile(
    r"--(timezone|date-order|encoding|sheet|time-column|stable|setpoint|tolerance|column|unit|start-time|elapsed-unit)\b"
)


class FileOptions(BaseModel):
    """As for `chamberwatch analyze`. Other fields are passed over, since a console's form has its own."""

    model_config = ConfigDict(allow_inf_nan=False)

    timezone: Word | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = Field(None, pattern=r"^[\w .:-]{1,40}$")
    sheet: Word | None = None
    time_columns: tuple[Word, ...] = Field((), alias="time_column")
    unit: Literal["C", "F", "K"] | None = None
    start_time: Word | None = None
    elapsed_unit: Literal["ms", "s", "min", "h"] | None = None
    start: Time | None = Field(None, alias="from")
    end: Time | None = Field(None, alias="to")
    stable: bool = False
    load: Words | None = None
    setpoint: Number | None = None
    tolerance: Positive | None = None
    columns: tuple[Word, ...] = Field((), alias="column")


def _options(form: FormData) -> FileOptions:
    """A browser sends the fields that were left empty too."""
    filled = {key: [each for each in form.getlist(key) if each != ""] for key in form}
    if "column" in filled:  # the console asks for one to a line
        lines = (line.strip() for each in filled["column"] for line in str(each).splitlines())
        filled["column"] = list(filter(None, lines))
    given = {key: values if key in _REPEATED else values[-1] for key, values in filled.items() if values}
    try:
        return FileOptions.model_validate(given)
    except ValidationError as error:
        raise InputError("; ".join(f"{each['loc'][0]}: {each['msg']}" for each in error.errors()[:10])) from None


def entered_in(form: FormData) -> VerificationForm:
    try:
        return VerificationForm.model_validate_json(
            text if isinstance(text := form.get("form"), str) and text else "{}"
        )
    except ValidationError as error:
        places = ((".".join(map(str, ("form", *each["loc"]))), each["msg"]) for each in error.errors()[:10])
        raise InputError("; ".join(map(": ".join, places))) from None


def _copy(source: BinaryIO, path: Path) -> None:
    source.seek(0)
    with path.open("wb") as target:
        shutil.copyfileobj(source, target)


@asynccontextmanager
async def received(form: FormData) -> AsyncIterator[Upload]:
    upload, options = form.get("file"), _options(form)
    if not isinstance(upload, UploadFile) or not (upload.filename or upload.size):
        raise InputError("file: choose a logger's file, and send it as multipart/form-data")
    name = re.split(r"[/\\]", upload.filename or "")[-1][:200].encode(errors="replace").decode() or "file"
    try:
        with TemporaryDirectory(prefix="chamberwatch-") as folder:
            await asyncio.to_thread(_copy, upload.file, path := Path(folder, "upload"))
            yield Upload(path=path, name=name, **options.model_dump())
    except OSError as error:
        raise StoreError(f"cannot keep the file while it is read: {error.strerror}") from None
    except InputError as error:  # the reader's advice names the command's flags, which are fields here
        raise InputError(_FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", str(error))) from None
