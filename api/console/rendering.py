"""Fills the templates, with what every page shows around its own subject."""

from typing import Any
from urllib.parse import quote

from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from api.console import assets, words
from api.console.help import help_for
from api.console.verification_form import INSTRUMENTS, RUNS
from api.console.visit import Visit
from monitor.metrology.figures import covered
from monitor.services.words import TAKEN_BY
from monitor.version import __version__
from rules.signing import IRREGULAR


def path_of(*parts: str) -> str:
    return "/" + "/".join(quote(part, safe="") for part in parts)


_templates = Environment(
    loader=PackageLoader("api.console"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters.update(words.FILTERS)
_templates.globals.update(
    STATES=words.STATES,
    INCIDENT_STATES=words.INCIDENT_STATES,
    TAKEN_BY=TAKEN_BY,
    UNITS=words.UNITS,
    IRREGULAR=IRREGULAR,
    RUNS=RUNS,
    covered=covered,
    path_of=path_of,
    help_for=help_for,
    INSTRUMENTS=INSTRUMENTS,
    asset=assets.url,
    version=__version__,
)


def render(visit: Visit, template: str, **values: Any) -> HTMLResponse:
    app, config = visit.app, visit.app.config
    page = _templates.get_template(f"{template}.html").render(
        visit=visit,
        template=template,
        site=config.site,
        configured=config.chambers_by_id,
        now=app.now(),
        troubles=list(app.status.troubles()),
        waiting=app.incidents.count_waiting(),
        comments=config.answers.comments,
        **values,
    )
    return HTMLResponse(page.encode(errors="replace"), visit.status)


def see(*parts: str) -> RedirectResponse:
    return RedirectResponse(path_of(*parts), 303)
