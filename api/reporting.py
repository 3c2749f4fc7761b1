"""What the routes that make reports share."""

from api.access import Context
from monitor.reports.jobs import Language, Origin
from monitor.reports.process import Workshop

workshop = Workshop()


def origin_of(app: Context, lang: Language | None) -> Origin:
    daemon, site = app.daemon, app.config.site
    version = daemon.plant.annunciator.config_version
    return Origin(lang or site.language, site.zone, daemon.clock.now().wall, site.name, version, daemon.store.path)
