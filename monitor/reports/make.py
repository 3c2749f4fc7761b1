"""From a job to its bytes."""

import orjson

from monitor.reports import jobs
from monitor.reports.alarm_test import alarm_test_report
from monitor.reports.document import render
from monitor.reports.incident import incident_report
from monitor.reports.life_sheet import life_sheet_report
from monitor.reports.review import review_report
from monitor.reports.sources import from_file, from_store
from monitor.reports.verification import verification_report
from monitor.reports.words import Words


def make(job: jobs.Job) -> bytes:
    origin = job.origin
    say = Words(origin.language, origin.zone)
    match job:
        case jobs.FileAnalysis():
            return orjson.dumps(from_file(origin, job.chamber, job.file).statistics)
        case jobs.FileVerification():
            report = verification_report(say, from_file(origin, job.chamber, job.file))
        case jobs.PeriodVerification():
            report = verification_report(say, from_store(origin, job.chamber, job.span))
        case jobs.AlarmTestReport():
            report = alarm_test_report(say, job)
        case jobs.Review():
            report = review_report(say, job)
        case jobs.IncidentReport():
            report = incident_report(say, job)
        case jobs.LifeSheet():
            report = life_sheet_report(say, job)
    return render(say, origin, report)
