"""A site with a past: the real plant and store on a moved clock, with its configurations on record."""

from monitor.config.versions import version_of
from monitor.history.configurations import last_known, record_version
from monitor.history.periods import Present, stored_period
from monitor.reports import jobs
from monitor.reports.make import make
from rules.instants import MINUTE
from tests.reports.pdf import Pdf
from tests.reports.site import entered
from tests.support.timeline import START, Timeline, at, offset


def certificate(correction, valid_from="2025-12-29", number="C-1", valid_until="2026-12-28"):
    points = [{"reading": reading, "correction": correction} for reading in (-50, 50)]
    return {"number": number, "valid_from": valid_from, "valid_until": valid_until, "points": points}


class Past(Timeline):
    def __init__(self, *chambers, **settings):
        super().__init__(*chambers, **settings)
        self._note("system", "found at start")

    def reload(self, *chambers, **settings):
        self.steady += 1
        super().reload(*chambers, **settings)
        self._note("admin", "Étalonnage")

    def _note(self, actor, reason):
        with self.store.reading() as reader:
            record_version(reader, self.plant.changes, version_of(self.config), actor, reason, self.now.wall)
        self.turn()

    def measure(self, minutes, every=1, **values):
        """Each sensor reads its value, or its function of the minute, for so many minutes from now."""
        for minute in range(every, minutes + 1, every):
            self.steady = (self.steady // MINUTE + every) * MINUTE
            for sensor, value in values.items():
                self.send(value(minute) if callable(value) else value, sensor=sensor, turn=False)
        self.turn()

    def chamber(self, name):
        with self.store.reading() as reader:
            return last_known(reader, self.config, name)

    def period(self, start, end, name="fridge"):
        present = Present(self.chamber(name), self.config.site.zone, self.now.wall)
        return stored_period(self.store.path, present, (START + offset(start), START + offset(end)))

    def temperature(self, start, end, name="fridge"):
        return self.period(start, end, name).statistics()["temperature"]

    def origin(self, language="en"):
        path = self.store.path
        return jobs.Origin(language, self.config.site.zone, self.now.wall, "Site", "0", path, path.with_name("key"))

    def reviewed(self, start, end, language="en", name="fridge"):
        span = START + offset(start), START + offset(end)
        return Pdf(make(jobs.review(self.origin(language), self.chamber(name), span)))

    def verified(self, start, end, language="en", name="fridge", **form):
        form = entered(**{"from": at(start), "to": at(end)}, **form)
        return Pdf(make(jobs.verification(self.origin(language), self.chamber(name), form, lambda: self.now.wall)))
