"""One chamber over any period. Readings are reduced by minimum and maximum, never by a mean, which hides peaks."""

from grafana_foundation_sdk.builders import dashboard, table, timeseries

from grafana import panels, present
from grafana.panels import ALERT, SURVEY, chart, coloured, figure, properties
from grafana.queries import INFLUXDB, InfluxQl, annotation, at_present, influx_rows, select, several, variable

# An id holds no quote. Without :raw, Grafana may escape its dots as if for a regular expression.
_HERE = "\"chamber\" = '${chamber:raw}'"
_PROBE = "\"sensor\" = '${probe:raw}'"
_WHOLE, _EACH = "\"sensor\" = ''", "\"sensor\" != ''"
_UNITS = {"temperature": "celsius", "humidity": "suffix: %RH"}
_DIFFERENCES = {"temperature": "suffix: K", "humidity": "suffix: %RH"}
_LIMITS = {f"{level} {side}": f'last("{level}_{side}")' for level in panels.LEVELS for side in ("max", "min")}
_BUILT_IN = "^(temperature|humidity|dew_point|frost_point|wet_bulb|door|state|.*_setpoint)$"
_HOUR = 3_600_000  # ms
_DASHED, _DOTTED = {"fill": "dash", "dash": [10, 6]}, {"fill": "dot", "dash": [0, 6]}


def board() -> dashboard.Dashboard:
    board = _of_one_chamber(panels.new_board("chamber", "Chamber", "6h", "1m"))
    _show_present(board)

    board.with_row(dashboard.Row("Temperature")).with_panel(_whole_chamber("temperature"))
    board.with_panel(_gradient("temperature")).with_panel(_fluctuation("temperature"))
    board.with_panel(_mkt()).with_panel(_period())
    board.with_row(dashboard.Row("Probes")).with_panel(_probe())
    board.with_row(dashboard.Row("Humidity")).with_panel(_whole_chamber("humidity")).with_panel(_derived_humidity())
    board.with_panel(_gradient("humidity")).with_panel(_fluctuation("humidity"))

    others = f'SHOW TAG VALUES FROM "reading" WITH KEY = "quantity" WHERE {_HERE} AND "quantity" !~ /{_BUILT_IN}/'
    board.with_variable(several(variable("other", INFLUXDB, others)))
    return board.with_row(dashboard.Row("Other quantities")).with_panel(_other())


def long_term() -> dashboard.Dashboard:
    """From the hourly extremes, with few of the rolling statistics."""
    board = _of_one_chamber(panels.new_board("long-term", "Chamber, long term", "1y", "1h"))
    for quantity in _UNITS:
        whole = _against_limits(f"{quantity.capitalize()}, all probes", quantity, _hourly(_where(quantity)))
        board.with_panel(whole.interval("2h"))
    probe = chart("$probe", "celsius", _hourly(_where("temperature", _PROBE))).decimals(2).interval("2h")
    board.with_panel(_as_band(probe).repeat("probe").repeat_direction("h").max_per_row(3))
    return board


def _of_one_chamber(board: dashboard.Dashboard) -> dashboard.Dashboard:
    values = 'SHOW TAG VALUES FROM "reading" WITH KEY = '
    probes = f'{values}"sensor" WHERE {_HERE} AND "quantity" = \'temperature\''
    board.with_variable(variable("chamber", INFLUXDB, f'{values}"chamber"'))
    board.with_variable(several(variable("probe", INFLUXDB, probes)))
    _annotate(board)
    return board


def _annotate(board: dashboard.Dashboard) -> None:
    real = f'{_HERE} AND "test" = \'false\' AND "active" = '
    alarm = {"title": '"level"', "text": '"summary"', "tags": '"state"'}
    test = {"title": '"sensor"', "text": '"summary"', "tags": '"mode"', "until": '"ended_at" * 1000'}
    board.annotation(annotation("Active alarms", ALERT, "alarm", f"{real}true", **alarm))
    board.annotation(annotation("Past alarms", SURVEY, "alarm", f"{real}false", **alarm, until='"cleared_at" * 1000'))
    board.annotation(annotation("Alarm tests", "blue", "alarm_test", f'{_HERE} AND "ended_at" > 0', **test))


def _show_present(board: dashboard.Dashboard) -> None:
    here = 'chamber="$chamber"'
    board.with_panel(panels.state("State", present.STATUS_WORDS, at_present(present.chamber_status(here))))
    down = at_present(f"sum({present.sensors_down(here)})")
    board.with_panel(panels.trouble_count("Sensors without a value", SURVEY, down))
    for quantity, unit in _UNITS.items():
        labels = f'{here}, quantity="{quantity}"'
        mean = at_present(f'max(chamberwatch_chamber_mean{{{labels}, method="sfstp"}})')
        board.with_panel(figure(f"Mean {quantity}", unit, mean).decimals(2).description("Over the rolling window."))
        uncertainty = at_present(f"max by (method) (chamberwatch_chamber_uncertainty{{{labels}}})", "{{method}}")
        board.with_panel(figure(f"U of {quantity}, k = 2", _DIFFERENCES[quantity], uncertainty).decimals(2))


def _where(quantity: str, *more: str) -> str:
    return " AND ".join([_HERE, f"\"quantity\" = '{quantity}'", *more, "$timeFilter"])


def _lines(measurement: str, where: str, columns: dict[str, str]) -> InfluxQl:
    # Nulls are kept, so that a silence shows as a gap.
    return InfluxQl(select(columns, f'FROM "{measurement}" WHERE {where} GROUP BY time($__interval) fill(null)'))


def _line_for_each_sensor(quantity: str, field: str) -> InfluxQl:
    rest = f'FROM "statistics" WHERE {_where(quantity, _EACH)} GROUP BY time($__interval), "sensor" fill(null)'
    return InfluxQl(select({field: f'max("{field}")'}, rest), "$tag_sensor")


def _extremes(where: str) -> tuple[InfluxQl, InfluxQl]:
    """Only one of the two gives anything: InfluxDB reads nothing for a condition that cannot hold."""
    fine = _lines(
        "reading", f"{where} AND $__interval_ms < {_HOUR}", {"highest": 'max("value")', "lowest": 'min("value")'}
    )
    return fine, _hourly(f"{where} AND $__interval_ms >= {_HOUR}")


def _hourly(where: str) -> InfluxQl:
    return _lines("extremes", where, {"highest": 'max("max")', "lowest": 'min("min")'})


def _around(mean: str, uncertainty: str, symbol: str) -> dict[str, str]:
    return {f"mean {sign} {symbol}": f'mean("{mean}") {sign} max("{uncertainty}")' for sign in "+-"}


def _against_limits(title: str, quantity: str, *queries: InfluxQl) -> timeseries.Panel:
    """A query must give `highest` and `lowest`."""
    programme = {"setpoint": 'last("setpoint")', "in a state": 'max("in_state")'}
    limits = _lines("statistics", _where(quantity, _WHOLE), _LIMITS | programme)
    panel = chart(title, _UNITS.get(quantity, "none"), *queries, limits, width=24, height=10).decimals(2)
    panel.override_by_name("setpoint", coloured("text", lineStyle=_DOTTED, showPoints="never"))
    shade = coloured("purple", lineWidth=0, fillOpacity=15, lineInterpolation="stepAfter", showPoints="never")
    panel.override_by_name("in a state", shade + properties({"axisPlacement": "hidden"}, unit="bool", min=0, max=1))
    return _as_band(_dash_limits(panel))


def _dash_limits(panel: timeseries.Panel) -> timeseries.Panel:
    for level, (_, colour) in panels.LEVELS.items():
        look = coloured(colour, lineStyle=_DASHED, lineInterpolation="stepAfter", showPoints="never")
        panel.override_by_regexp(f"{level} (max|min)", look)
    return panel


def _as_band(panel: timeseries.Panel) -> timeseries.Panel:
    panel.override_by_name("highest", coloured("blue", fillBelowTo="lowest", fillOpacity=30))
    return panel.override_by_name("lowest", coloured("blue"))


def _shade(panel: timeseries.Panel, symbol: str) -> timeseries.Panel:
    edge = coloured("green", lineWidth=0, showPoints="never")
    fill = properties({"fillBelowTo": f"mean - {symbol}", "fillOpacity": 20})
    panel.override_by_name(f"mean + {symbol}", edge + fill).override_by_name(f"mean - {symbol}", edge)
    return panel.override_by_name("mean", coloured("green", showPoints="never"))


def _whole_chamber(quantity: str) -> timeseries.Panel:
    columns = {"mean": 'mean("sfstp_air")', **_around("sfstp_air", "sfstp_U", "U")}
    band = _lines("statistics", _where(quantity, _WHOLE), columns)
    panel = _against_limits(f"{quantity.capitalize()}, all probes", quantity, *_extremes(_where(quantity)), band)
    return _shade(panel, "U").description(
        "Blue: the lowest and highest reading of any probe in each interval. "
        "Green: the chamber's mean over the rolling window, with its SFSTP uncertainty (k = 2)."
    )


def _probe() -> timeseries.Panel:
    where = _where("temperature", _PROBE)
    columns = {"mean": 'mean("mean")', **_around("mean", "U_mean", "U_mean"), **_around("mean", "U_single", "U_single")}
    panel = _against_limits("$probe", "temperature", *_extremes(where), _lines("statistics", where, columns))
    panel.override_by_regexp("mean . U_single", coloured("green", lineStyle=_DOTTED, showPoints="never"))
    panel.repeat("probe").repeat_direction("h").max_per_row(3)
    return _shade(panel, "U_mean").description(
        "Blue: the lowest and highest reading in each interval. Green: the mean over the rolling window, "
        "shaded to its uncertainty, and dotted at that of a single reading (k = 2)."
    )


def _other() -> timeseries.Panel:
    quantity = "${other:raw}"
    panel = _against_limits("$other", quantity, *_extremes(_where(quantity))).repeat("other").repeat_direction("h")
    return panel.max_per_row(2).description("In the unit of the configuration. A signal is 1 while it is on.")


def _derived_humidity() -> timeseries.Panel:
    extremes = _lines("statistics", _where("humidity", _EACH), {"highest": 'max("max")', "lowest": 'min("min")'})
    return _against_limits("Humidity, all positions", "humidity", extremes).description(
        "The extremes over the rolling window, with the humidity that is derived from a dew point or a wet bulb, "
        "or carried to each thermometer."
    )


def _banded(kind: str, quantity: str, others: InfluxQl) -> timeseries.Panel:
    ends = {kind: "value", "upper end": "high", "lower end": "low"}
    columns = {name: f'max("bands_{kind}_{figure}")' for name, figure in ends.items()}
    columns |= {f"{level} max": f'last("{kind}_{level}_max")' for level in panels.LEVELS}
    band = _lines("statistics", _where(quantity, _WHOLE), columns)
    panel = chart(f"{kind.capitalize()} of {quantity}", _DIFFERENCES[quantity], band, others).min(0)
    edge = coloured("blue", lineWidth=0, showPoints="never")
    panel.override_by_name("upper end", edge + properties({"fillBelowTo": "lower end", "fillOpacity": 20}))
    panel.override_by_name("lower end", edge).override_by_name(kind, coloured("blue", lineWidth=2))
    return _dash_limits(panel)


def _gradient(quantity: str) -> timeseries.Panel:
    columns = {"SFSTP": 'max("sfstp_gradient")', "IEC 60068-3-11": 'max("iec_gradient")'}
    return _banded("gradient", quantity, _lines("statistics", _where(quantity, _WHOLE), columns)).description(
        "Over the rolling window, shaded to its uncertainty band; the largest in each interval. It takes two probes."
    )


def _fluctuation(quantity: str) -> timeseries.Panel:
    return _banded("fluctuation", quantity, _line_for_each_sensor(quantity, "fluctuation")).description(
        "Each probe's maximum less its minimum over the rolling window, and the largest of them shaded to its "
        "uncertainty band; the largest in each interval."
    )


def _mkt() -> timeseries.Panel:
    panel = chart("Mean kinetic temperature", "celsius", _line_for_each_sensor("temperature", "mkt")).decimals(2)
    return panel.description("Over the rolling window; the highest in each interval.")


def _period() -> table.Panel:
    # The windows' MKTs combine through their reaction rates, and not through their mean.
    rates = {"rate": 'exp(-1 * "mkt_constant" / ("mkt" + 273.15))', "constant": '"mkt_constant"'}
    windows = select(rates, f'FROM "statistics" WHERE {_where("temperature", _EACH)} GROUP BY "sensor"')
    mkt = {"MKT": '-1 * mean("constant") / ln(mean("rate")) - 273.15'}
    query = influx_rows(mkt, f'FROM ({windows}) WHERE $timeFilter GROUP BY "sensor"')
    panel = panels.listing("Mean kinetic temperature of the period", "No readings", query).unit("celsius").decimals(2)
    return panels.headed(panel, {"sensor": "Probe", "MKT": "MKT"}).description(
        "An estimate from the rolling windows. The console and the reports work it out from every reading."
    )
