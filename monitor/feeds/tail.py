"""Says in words how each message was read, or why it was not, for `chamberwatch tail`."""

from collections.abc import Callable
from datetime import tzinfo

from monitor.base.samples import CACHED, HISTORICAL, OFFLINE, Sample
from monitor.base.state_codes import is_word
from monitor.config.chambers import Sensor
from monitor.config.source import BUILT_IN, Intake
from monitor.feeds.decoder import Decoder
from monitor.feeds.payloads import excerpt, printable
from rules.device_clock import EARLIEST, TRUSTED
from rules.instants import Instant, Now, local_text, to_datetime


def value_text(sample: Sample, quantity: str) -> str:
    if sample.standing == OFFLINE:
        return "offline"
    sent = "" if sample.raw in (None, sample.value) else f" (sent as {sample.raw:.10g})"
    if sample.value is None:
        return f"fault: {sample.fault}{sent}"
    if quantity == "door":
        return "open" if sample.value else "shut"
    if quantity == "state":
        return "a word" if is_word(sample.value) else f"{sample.value:.10g}"
    if quantity not in BUILT_IN:
        return f"{sample.value:.10g}{sent}"
    return f"{sample.value:.10g} {'%RH' if quantity == 'humidity' else '°C'}{sent}"


def _time_text(sample: Sample, zone: tzinfo, wall: Instant) -> str:
    if sample.time is None or not EARLIEST < sample.time <= wall + TRUSTED:
        if sample.standing in (CACHED, HISTORICAL):
            return ", of unknown age, so not fresh"
        return "" if sample.time is None else ", with a time that cannot be right, so arrival counts"
    kind = {CACHED: ", perhaps sent before", HISTORICAL: ", history"}.get(sample.standing, "")
    return f" at {local_text(sample.time, zone)}{kind}"


class Tail:
    """An audience that decodes as the daemon does, and shows a paragraph for each message."""

    def __init__(
        self,
        sensors: dict[str, Sensor],
        zone: tzinfo,
        intake: Intake,
        show: Callable[[str], None],
        topics: list[str] | None = None,
        rebirth: bool = False,
    ) -> None:
        self._sensors = list(sensors.items())
        self._decoder = Decoder(dict(enumerate(sensors.values())), zone, intake)
        self._zone = zone
        self._show = show
        self._topics = topics
        self._rebirth = rebirth
        self._started = False

    def topics(self) -> list[str]:
        return self._topics or self._decoder.topics()

    def hear(self, topic: str, payload: bytes, now: Now, retained: bool) -> None:
        decoded = self._decoder.decode(topic, payload, now, retained)
        shown = f"({len(payload)} bytes)" if topic.startswith("spBv1.0/") else excerpt(payload, 200)
        mark = " (retained)" if retained else ""
        lines = [f"{to_datetime(now.wall, self._zone):%H:%M:%S} {printable(topic)}{mark} {shown}"]
        for sample in decoded.samples:
            name, sensor = self._sensors[sample.sensor]
            when = _time_text(sample, self._zone, now.wall)
            lines.append(f"  {name}: {value_text(sample, sensor.quantity)}{when}")
        while self._decoder.unread:
            index, advice = self._decoder.unread.popitem()
            lines.append(f"  {self._sensors[index][0]}: {advice}")
        if decoded.refusal:
            lines.append(f"  refused as {decoded.refusal}: {printable(decoded.detail)}")
        elif not decoded.samples:
            lines.append("  nothing new for any sensor")
        self._show("\n".join(lines))

    def requests(self, now: Now) -> list[tuple[str, bytes]]:
        if not self._started:
            self._started = True
            self._decoder.connected(now)
        self._decoder.standing(now)  # which is also when requests that have no answer fall due
        requests = self._decoder.requests()
        return requests if self._rebirth else []
