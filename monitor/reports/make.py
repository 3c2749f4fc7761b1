"""From a job to its bytes."""

from contextlib import nullcontext
from typing import Any

import orjson

from monitor.base.errors import StoreError
from monitor.core.signatures import hash_of
from monitor.history.file_statistics import analyze_file
from monitor.history.kept_reports import kept_report, report_json
from monitor.reports import jobs, sources
from monitor.reports.alarm_test import alarm_test_report
from monitor.reports.document import Report, provenance, render
from monitor.reports.incident import incident_report
from monitor.reports.layout import facts, named
from monitor.reports.life_sheet import life_sheet_report
from monitor.reports.review import review_story
from monitor.reports.signatures import lines_to_sign, recorded_signatures
from monitor.reports.verification import verification_story
from monitor.reports.words import Words
from monitor.store.reader import Reader, reading
from monitor.store.seals import Seals
from monitor.store.store import read_key

Block = dict[str, Any]


def make(job: jobs.Job) -> bytes:
    origin = job.origin
    if isinstance(job, jobs.FileAnalysis):
        return orjson.dumps(analyze_file(job.file, job.chamber, origin.zone).statistics)
    say, seals = Words(origin.language, origin.zone), Seals(read_key(origin.key_file)) if origin.key_file else None
    with reading(origin.store, seals) if origin.store else nullcontext() as reader:
        if isinstance(job, jobs.Freezing):
            return orjson.dumps(_gathered(reader, job.job))
        report = _report(say, reader, job)
        made = provenance(origin, reader)
    return render(say, origin, report, made)


def _needed(reader: Reader | None) -> Reader:
    if reader is None:
        raise StoreError("this report needs the store; check data_dir, or start the daemon")
    return reader


def _report(say: Words, reader: Reader | None, job: jobs.Job) -> Report:
    match job:
        case jobs.AlarmTestReport():
            return alarm_test_report(say, _needed(reader), job)
        case jobs.IncidentReport():
            return incident_report(say, _needed(reader), job)
        case jobs.LifeSheet():
            return life_sheet_report(say, _needed(reader), job)
        case jobs.KeptReport():
            return _kept(say, _needed(reader), job.id)
    assert isinstance(job, jobs.Measuring)
    report = _laid_out(say, _gathered(reader, job))
    report.story.extend(lines_to_sign(say))
    return report


def _gathered(reader: Reader | None, job: jobs.Measuring) -> Block:
    if isinstance(job, jobs.FileVerification):
        record = sources.of_file_verification(job)
    elif isinstance(job, jobs.Review):
        record = sources.of_review(_needed(reader), job)
    else:
        record = sources.of_stored_verification(_needed(reader), job)
    return record | provenance(job.origin, reader)


def _laid_out(say: Words, record: Block) -> Report:
    say.own_units = record["settings"]["units"]
    of_no_chamber = record["chamber"] == "file" and record["chamber_name"]
    subject = of_no_chamber or named(record["chamber"], record["chamber_name"])
    if record["report"] == "review":
        return Report(say("Periodic review"), subject, list(review_story(say, record)), record, frozen=True)
    return Report(say("Chamber verification"), subject, list(verification_story(say, record)), record, frozen=True)


def _kept(say: Words, reader: Reader, report_id: str) -> Report:
    kept = report_json(kept_report(reader, report_id))
    frozen = reader.record("report_records", report_id)
    if frozen is None:
        raise StoreError(f"the record of report {report_id} is missing; run `chamberwatch audit verify`")
    report, words = _laid_out(say, frozen.body), {"time": say.time(kept["time"]), "user": say.actor(kept["by"])}
    versions = {"software": frozen.body["software_version"], "configuration": frozen.body["config_version"]}
    about = [
        (say("Kept"), f"{say('{time}, by {user}', **words)} · {report_id}"),
        (say("Computed with"), say("Chamberwatch {software}, configuration {configuration}", **versions)),
        (say("Comment"), kept["comment"]),
    ]
    report.story.insert(0, facts(about))
    report.story.extend(recorded_signatures(say, kept["signatures"], hash_of(frozen.body)))
    return report
