"""One edge node's session, as its messages show it: births, data, deaths and gaps in their sequence."""

from collections import deque
from collections.abc import Iterator
from datetime import UTC

from monitor.base.samples import CACHED, HISTORICAL, LIVE, NO_BIRTH, OFFLINE, Decoded, Sample
from monitor.feeds.sparkplug.rebirths import Rebirths
from monitor.feeds.sparkplug.tags import Holds, Tag, named
from monitor.feeds.sparkplug.wire import Message, Metric
from monitor.feeds.times import read_time
from monitor.measurement.conversion import NO_VALUE
from rules.instants import Instant

NOT_IN_BIRTH = "missing from the birth"
MOST_KEPT = 100_000  # metrics that wait for a birth, over all the nodes of a broker
_SEQUENCE = 256


class Device:
    """The metrics of one device, or of the node itself."""

    __slots__ = ("aliases", "born", "dead", "early", "tags")

    def __init__(self) -> None:
        self.tags: dict[str, list[Tag]] = {}
        self.aliases: dict[int, str] = {}
        self.born = False
        self.dead = False
        self.early: deque[Metric] | None = None  # data that came before the birth that explains it

    def all_tags(self) -> Iterator[Tag]:
        return (tag for tags in self.tags.values() for tag in tags)

    def doubt(self) -> None:
        """A change may have been missed, so no value can be said to stand."""
        for tag in self.all_tags():
            tag.last = None

    def forget(self) -> None:
        self.born, self.aliases = False, {}
        for tag in self.all_tags():
            tag.last, tag.datatype = None, 0


class Node:
    def __init__(self, holds: Holds) -> None:
        self.devices: dict[str | None, Device] = {}  # only those with sensors; None is the node itself
        self.rebirths = Rebirths()
        self.room = MOST_KEPT  # for each device's early data
        self._holds = holds
        self._bd_seq: object = None
        self._seq: int | None = None
        self._watched = False  # since its birth, with no break in our own connection
        self._answering = False  # the births now arriving repeat the session that sent the early data

    def cut_off(self) -> None:
        self._watched = False
        self.rebirths = Rebirths()
        for device in self.devices.values():
            device.doubt()
            device.early, device.dead = None, False

    def lose(self, device: Device | None, birth: bool, steady: Instant) -> None:
        """A message could not be read."""
        if birth:
            for each in self.devices.values() if device is None else [device]:
                each.forget()
        self._doubt(steady)

    def node_birth(self, message: Message, steady: Instant) -> Decoded:
        same_session = self._bd_seq in (None, message.bd_seq)
        self._answering = self.rebirths.awaited and same_session
        self.rebirths.answered()
        self._bd_seq, self._seq, self._watched = message.bd_seq, message.seq, True
        for device in self.devices.values():
            device.forget()
            if not self._answering:
                device.early = None
        return self._birth(self.devices.get(None), message, steady)

    def device_birth(self, device: Device | None, message: Message, steady: Instant) -> Decoded:
        self._in_sequence(message, steady)
        return self._birth(device, message, steady)

    def node_death(self, message: Message, steady: Instant) -> Decoded:
        # The will of an old connection can arrive after the birth of the new one.
        if self._watched and None not in (self._bd_seq, message.bd_seq) and self._bd_seq != message.bd_seq:
            return Decoded([])
        if self._watched:
            self.rebirths.died(steady)
        self._watched, self._seq = False, None
        return Decoded([sample for device in self.devices.values() for sample in _bury(device)])

    def device_death(self, device: Device | None, message: Message, steady: Instant) -> Decoded:
        self._in_sequence(message, steady)
        return Decoded(_bury(device) if device else [])

    def data(self, device: Device | None, message: Message, steady: Instant) -> Decoded:
        in_sequence = self._in_sequence(message, steady)
        if device is None:
            return Decoded([])
        samples: list[Sample] = []
        unexplained = []
        for name, metric in named(message.metrics, device.aliases):
            tags = device.tags.get(name or "", ())
            if name is None or (tags and metric.needs_type and not tags[0].datatype):
                unexplained.append(metric._replace(name=name, time=metric.time or message.time))
                continue
            standing = HISTORICAL if metric.historical or device.dead else LIVE
            for tag in tags:
                if sample := tag.sample(metric, _instant(metric.time or message.time), standing):
                    samples.append(sample)
                    if standing == LIVE and in_sequence and device.born:
                        self._holds.stand(tag, sample, steady)
        if unexplained or not device.born:
            self.rebirths.want(steady)
        if not unexplained:
            return Decoded(samples)
        self._keep(device, unexplained)
        return Decoded(samples, NO_BIRTH, f"{len(unexplained)} metrics that no birth explains")

    def _keep(self, device: Device, metrics: list[Metric]) -> None:
        if device.born or device.dead:
            return
        if device.early is None:
            device.early = deque(maxlen=self.room)
        # Text and templates have no bound on their size.
        device.early.extend(
            metric._replace(properties=_quality_of(metric))
            for metric in metrics
            if metric.time and metric.members is None and metric.field != "string_value"
        )

    def _birth(self, device: Device | None, message: Message, steady: Instant) -> Decoded:
        if device is None:
            return Decoded([])
        device.forget()
        device.born, device.dead = True, False
        metrics = list(named(message.metrics, device.aliases, learn=True))
        declared = [(tag, metric) for name, metric in metrics for tag in device.tags.get(name or "", ())]
        for tag, metric in declared:
            if metric.datatype or not tag.datatype:
                tag.declare(metric)
        samples = self._explain_early(device)
        for tag, metric in declared:
            if metric.historical:
                samples += filter(None, [tag.sample(metric, _instant(metric.time or message.time), HISTORICAL)])
                continue
            # A metric's own time is that of its last change. A birth says that it still holds.
            time = _instant(message.time or metric.time)
            sample = tag.sample(metric, time, LIVE) or Sample(tag.index, time, None, None, NO_VALUE)
            self._holds.stand(tag, sample, steady)
            samples.append(sample)
        for tag in set(device.all_tags()).difference(tag for tag, _ in declared):
            samples.append(Sample(tag.index, None, None, None, NOT_IN_BIRTH))
            self._holds.stand(tag, samples[-1], steady)
        return Decoded(samples)

    def _explain_early(self, device: Device) -> list[Sample]:
        """A new session, or a birth that nobody asked for, may have given the aliases to other metrics."""
        early, device.early = device.early, None
        if not early or not self._answering:
            return []
        samples = (
            tag.sample(metric, _instant(metric.time), HISTORICAL if metric.historical else CACHED)
            for name, metric in named(list(early), device.aliases)
            for tag in device.tags.get(name or "", ())
            if metric.fits(tag.datatype)
        )
        return [sample for sample in samples if sample]

    def _in_sequence(self, message: Message, steady: Instant) -> bool:
        previous, self._seq = self._seq, message.seq
        if previous is None or message.seq is None or (message.seq - previous) % _SEQUENCE <= 1:
            return True
        if not self._watched:
            # What we missed while cut off may have held a birth.
            for device in self.devices.values():
                device.forget()
        self._doubt(steady)
        return False

    def _doubt(self, steady: Instant) -> None:
        for device in self.devices.values():
            device.doubt()
        self.rebirths.want(steady)


def read_retained(device: Device, message: Message) -> list[Sample]:
    """A retained message says nothing of the present session, so only what explains itself is read."""
    samples = (
        tag.sample(metric, _instant(metric.time or message.time), HISTORICAL if metric.historical else CACHED)
        for name, metric in named(message.metrics, {})
        for tag in device.tags.get(name or "", ())
        if not metric.needs_type
    )
    return [sample for sample in samples if sample]


def _bury(device: Device) -> list[Sample]:
    device.forget()
    device.dead, device.early = True, None
    return [Sample(tag.index, None, None, None, None, OFFLINE) for tag in device.all_tags()]


def _quality_of(metric: Metric) -> dict[str, object]:
    if "Quality" not in metric.properties:
        return {}
    quality = metric.properties["Quality"]
    return {"Quality": quality[:64] if isinstance(quality, str) else quality}


def _instant(milliseconds: int) -> Instant | None:
    return read_time(milliseconds or None, UTC)
