"""The field types that every request is made of. Each service has its own requests beside it."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

LONGEST_PASSWORD = 1024

Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
Word = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Time = Annotated[
    str,
    Field(max_length=60, description="ISO 8601. Without a zone, the site's.", examples=["2026-01-05T09:48:00Z"]),
]
Password = Annotated[str, Field(min_length=1, max_length=LONGEST_PASSWORD)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Reason(Body):
    reason: Words
