"""The stylesheets, the scripts, the icon and the typeface. They need no login."""

import hashlib
from functools import cache
from importlib.resources import files

from fastapi import APIRouter, HTTPException, Response

router = APIRouter()

_OWN, _FONTS = files("api.console") / "static", files("font_source_sans_pro") / "files"
_ASSETS = {
    **{f"{name}.css": (_OWN / f"{name}.css", "text/css") for name in ("console", "charts", "wall", "manual")},
    **{f"{name}.js": (_OWN / f"{name}.js", "text/javascript") for name in ("console", "charts", "wall")},
    "icon.svg": (_OWN / "icon.svg", "image/svg+xml"),
    "regular.ttf": (_FONTS / "SourceSansPro-Regular.ttf", "font/ttf"),
    "semibold.ttf": (_FONTS / "SourceSansPro-Semibold.ttf", "font/ttf"),
}


@cache
def _bytes(name: str) -> bytes:
    return _ASSETS[name][0].read_bytes()


@cache
def url(name: str) -> str:
    """It changes with the file, so that browsers can keep each for good."""
    return f"/static/{name}?v={hashlib.sha256(_bytes(name)).hexdigest()[:10]}"


@router.get("/static/{name}")
async def asset(name: str) -> Response:
    if name not in _ASSETS:
        raise HTTPException(404)
    return Response(_bytes(name), headers={"Cache-Control": "max-age=31536000"}, media_type=_ASSETS[name][1])
