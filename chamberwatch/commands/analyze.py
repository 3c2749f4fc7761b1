"""`chamberwatch analyze`: the statistics of a logger's file."""

from chamberwatch.commands.files import AnalysisOptions, FileArgument, ReadingOptions, Terminal, config_for
from chamberwatch.commands.options import (
    DEFAULT_CONFIG,
    ChamberOption,
    ConfigOption,
    FromOption,
    JsonOption,
    ToOption,
    print_json,
    warn,
    with_groups,
)


@with_groups
def analyze(
    file: FileArgument,
    analysis: AnalysisOptions,
    reading: ReadingOptions,
    config: ConfigOption = DEFAULT_CONFIG,
    chamber: ChamberOption = None,
    as_json: JsonOption = False,
    start: FromOption = None,
    end: ToOption = None,
) -> None:
    """Statistics, uncertainty and conformity from a logger's file."""
    from chamberwatch.tables import print_statistics
    from monitor.services.offline import files

    asked, terminal = reading.file(file, start=start, end=end, **analysis.settings()), Terminal()
    found = files.analyze(config_for(asked, config, chamber), chamber, asked, terminal)
    if not as_json:
        return print_statistics(found.statistics, found.chamber, found.zone)
    terminal.remarks(found.skipped, found.statistics["file"]["understood"] + found.statistics["file"]["notes"])
    for sensor in found.statistics["file"]["faulty_channels"]:
        warn(f"Channel {sensor} is faulty: most of its cells hold no measurement.")
    return print_json(found.statistics)
