"""Makes PDF reports in this process, straight from the store or from a file."""

from datetime import UTC

from monitor.base.clock import wall
from monitor.base.errors import InputError, NotFound
from monitor.config.chambers import Chamber
from monitor.config.site import Config
from monitor.config.versions import version_of
from monitor.history.configurations import last_known
from monitor.history.incidents import stored_incident
from monitor.history.periods import newest_reading
from monitor.reports import jobs
from monitor.reports.jobs import Language
from monitor.reports.make import make
from monitor.services.offline.configuration import chosen_chamber
from monitor.services.offline.files import File, chamber_of_file
from monitor.services.verification_form import VerificationForm
from monitor.store.ledger import is_sealed
from monitor.store.reader import reading
from monitor.store.store import database_path, existing_database, key_path, read_key
from rules.instants import Span


def _origin(config: Config, language: Language | None, needs_store: bool = True) -> jobs.Origin:
    store = existing_database(config) if needs_store or database_path(config).exists() else None
    version = version_of(config, read_key(key_path(config)) if store else b"")
    return jobs.origin_at(config, language, wall(), version.id)


def _chamber(config: Config, chamber_id: str | None) -> Chamber:
    """Also one that has left the configuration."""
    if not chamber_id:
        return chosen_chamber(config, None)
    with reading(existing_database(config)) as reader:
        return last_known(reader, config, chamber_id)


def alarm_test(config: Config, test_id: str, language: Language | None) -> bytes:
    with reading(existing_database(config)) as reader:
        if not test_id.isascii() or (record := reader.record("alarm_tests", test_id)) is None:
            raise NotFound(f"there is no alarm test {test_id!r}")
        (row,) = reader.rows("alarm_tests", "id = ?", [test_id])
    if not is_sealed(read_key(key_path(config)), "alarm_tests", row):
        raise InputError(f"the record of alarm test {test_id} was altered; run `chamberwatch audit verify`")
    return make(
        jobs.AlarmTestReport(_origin(config, language), config.chambers_by_id.get(record.chamber or ""), test_id)
    )


def verification(config: Config, chamber_id: str | None, form: VerificationForm, language: Language | None) -> bytes:
    chamber, origin, path = _chamber(config, chamber_id), _origin(config, language), database_path(config)
    return make(
        jobs.verification(origin, chamber, form.entered(), lambda: newest_reading(path, chamber.id) or origin.made_at)
    )


def file_verification(
    config: Config | None, chamber_id: str | None, file: File, form: VerificationForm, language: Language | None
) -> bytes:
    chamber = chamber_of_file(config, chamber_id, file)
    origin = (
        _origin(config, language, needs_store=False)
        if config
        else jobs.Origin(language or "en", file.zone(UTC), wall())
    )
    return make(jobs.file_verification(origin, chamber, file, form.entered()))


def review(config: Config, chamber_id: str | None, span: Span, language: Language | None) -> bytes:
    chamber = _chamber(config, chamber_id)
    return make(jobs.review(_origin(config, language), chamber, span))


def incident(config: Config, incident_id: str, language: Language | None) -> bytes:
    with reading(existing_database(config)) as reader:
        chamber = config.chambers_by_id.get(stored_incident(reader, incident_id).chamber or "")
    return make(jobs.IncidentReport(_origin(config, language), chamber, incident_id))


def life_sheet(config: Config, chamber_id: str | None, language: Language | None) -> bytes:
    chamber = _chamber(config, chamber_id)
    return make(jobs.LifeSheet(_origin(config, language), chamber))


def kept(config: Config, report_id: str, language: Language | None) -> bytes:
    return make(jobs.KeptReport(_origin(config, language), report_id))
