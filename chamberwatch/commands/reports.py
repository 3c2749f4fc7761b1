"""`chamberwatch report`: PDFs straight from the store, so also with the daemon stopped."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

from chamberwatch.commands.files import AnalysisOptions, FormOption, ReadingOptions, config_for, verification_form
from chamberwatch.commands.options import DEFAULT_CONFIG, ChamberOption, ConfigOption, FromOption, ToOption, with_groups
from monitor.base.errors import InputError
from monitor.base.time_input import parse_span

report = typer.Typer(help="Make a PDF report.", no_args_is_help=True)


@dataclass
class Output:
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The PDF to write.")]
    lang: Annotated[Literal["en", "fr"] | None, typer.Option("--lang", help="By default, the site's language.")] = None

    def write(self, content: bytes) -> None:
        try:
            self.output.write_bytes(content)
        except OSError as error:
            raise InputError(f"cannot write {self.output}: {error.strerror}") from None
        print(f"Wrote {self.output}.")


@report.command("alarm-test")
@with_groups
def alarm_test(
    test_id: Annotated[str, typer.Argument(metavar="ID")], pdf: Output, config: ConfigOption = DEFAULT_CONFIG
) -> None:
    """An alarm test: equipment, sensor check, crossings, alarms, deliveries and verdict."""
    from monitor.config.load import load_config
    from monitor.services.offline import reports

    pdf.write(reports.alarm_test(load_config(config), test_id, pdf.lang))


@report.command()
@with_groups
def verification(
    pdf: Output,
    analysis: AnalysisOptions,
    reading: ReadingOptions,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A logger's file; else the store.")] = None,
    chamber: ChamberOption = None,
    start: FromOption = None,
    end: ToOption = None,
    form: FormOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """A chamber's verification. By default, of a whole file, or of the last window of stored readings."""
    from monitor.config.load import load_config
    from monitor.services.offline import reports

    entered = verification_form(form, start, end, analysis.load)
    if file:
        name = file.name.encode(errors="replace").decode()
        asked = reading.file(file, name=name, **analysis.settings())
        pdf.write(reports.file_verification(config_for(asked, config, chamber), chamber, asked, entered, pdf.lang))
    elif (analysis, reading) != (AnalysisOptions(load=analysis.load), ReadingOptions()):
        raise InputError("--stable, --setpoint and the options for reading a file need a FILE")
    else:
        pdf.write(reports.verification(load_config(config), chamber, entered, pdf.lang))


@report.command()
@with_groups
def review(
    pdf: Output,
    chamber: ChamberOption = None,
    start: FromOption = None,
    end: ToOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """A periodic review: extremes, MKT, gaps, alarms and suppressions. By default, of the last 30 days."""
    from monitor.config.load import load_config
    from monitor.services.offline import reports

    settings = load_config(config)
    pdf.write(reports.review(settings, chamber, parse_span(start, end, settings.site.zone), pdf.lang))


@report.command()
@with_groups
def incident(
    incident_id: Annotated[str, typer.Argument(metavar="ID")], pdf: Output, config: ConfigOption = DEFAULT_CONFIG
) -> None:
    """An incident: its chart, peak, time beyond each limit, MKT, timeline and closing."""
    from monitor.config.load import load_config
    from monitor.services.offline import reports

    pdf.write(reports.incident(load_config(config), incident_id, pdf.lang))


@report.command("life-sheet")
@with_groups
def life_sheet(pdf: Output, chamber: ChamberOption = None, config: ConfigOption = DEFAULT_CONFIG) -> None:
    """A chamber's verifications, alarm tests, calibrations and decisions."""
    from monitor.config.load import load_config
    from monitor.services.offline import reports

    pdf.write(reports.life_sheet(load_config(config), chamber, pdf.lang))


@report.command()
@with_groups
def kept(
    report_id: Annotated[str, typer.Argument(metavar="ID")], pdf: Output, config: ConfigOption = DEFAULT_CONFIG
) -> None:
    """A verification or a review that was kept, with its signatures. `life-sheet list` gives its id."""
    from monitor.config.load import load_config
    from monitor.services.offline import reports

    pdf.write(reports.kept(load_config(config), report_id, pdf.lang))
