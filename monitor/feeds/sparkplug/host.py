"""The edge nodes of one broker: which message goes to which, and what falls due between messages."""

from collections.abc import Iterable

from monitor.base.samples import CACHED, LIVE, Decoded, Refused, Sample
from monitor.config.source import Intake, Source
from monitor.feeds.payloads import check_size
from monitor.feeds.sparkplug.node import MOST_KEPT, Device, Node, read_retained
from monitor.feeds.sparkplug.tags import Holds, Tag
from monitor.feeds.sparkplug.wire import (
    BD_SEQ,
    NAMESPACE,
    Address,
    read_message,
    rebirth_request,
    write_message,
)
from monitor.measurement.conversion import conversion_of
from rules.instants import NEVER, Instant, Now

_OF_NODES = ("NBIRTH", "NDATA", "NDEATH")
_OF_DEVICES = ("DBIRTH", "DDATA", "DDEATH")


class Host:
    def __init__(self, sources: Iterable[tuple[int, Source]], intake: Intake) -> None:
        self.requests: list[tuple[str, bytes]] = []
        self._intake = intake
        self._holds = Holds()
        self._nodes: dict[tuple[str, str], Node] = {}
        self._next_request: Instant = NEVER
        for index, source in sources:
            group, _, name, device = _address(source)
            node = self._nodes.get((group, name)) or self._nodes.setdefault((group, name), Node(self._holds))
            tags = (node.devices.get(device) or node.devices.setdefault(device, Device())).tags
            tags.setdefault(source.path or "", []).append(Tag(index, source))
        devices = sum(len(node.devices) for node in self._nodes.values())
        for node in self._nodes.values():
            node.room = max(1, MOST_KEPT // devices)

    def topics(self) -> list[str]:
        """All of a node's devices count in its sequence, so all are needed to see a gap."""
        return [f"{NAMESPACE}/{group}/+/{name}/#" for group, name in self._nodes]

    def address(self, topic: str) -> Address | None:
        """None unless the topic is one of our nodes'."""
        address = Address.of(topic)
        return address if address and (address.group, address.node) in self._nodes else None

    def decode(self, address: Address, payload: bytes, now: Now, retained: bool) -> Decoded:
        if address.kind not in (_OF_NODES if address.device is None else _OF_DEVICES):
            return Decoded([])  # commands, our own among them
        node = self._nodes[address.group, address.node]
        device = node.devices.get(address.device)
        try:
            decoded = self._dispatch(address.kind, node, device, payload, now.steady, retained)
        except Refused as error:
            if not retained:
                node.lose(device if address.device else None, _loses_aliases(address, device), now.steady)
            standing = CACHED if retained else LIVE
            tags = device.all_tags() if device and not device.dead else ()
            faults = [Sample(tag.index, None, None, None, error.refusal, standing) for tag in tags]
            decoded = Decoded(faults, error.refusal, error.detail)
        self._ask_if_due((address.group, address.node), node, now)
        return decoded

    def _dispatch(
        self, kind: str, node: Node, device: Device | None, payload: bytes, steady: Instant, retained: bool
    ) -> Decoded:
        check_size(payload, self._intake.max_payload)
        message = read_message(payload, self._intake.max_depth)
        if retained:
            return Decoded(read_retained(device, message) if device else [])
        if kind == "NBIRTH":
            return node.node_birth(message, steady)
        if kind == "NDEATH":
            return node.node_death(message, steady)
        if kind == "DBIRTH":
            return node.device_birth(device, message, steady)
        if kind == "DDEATH":
            return node.device_death(device, message, steady)
        return node.data(device, message, steady)

    def standing(self, now: Now) -> list[Sample]:
        return self._holds.due(now.steady)

    def ask_those_due(self, now: Now) -> None:
        if now.steady >= self._next_request:
            self._next_request = NEVER
            for key, node in self._nodes.items():
                self._ask_if_due(key, node, now)

    def connected(self, now: Now) -> None:
        self.disconnected()
        for key, node in self._nodes.items():
            node.rebirths.want(now.steady)
            self._ask_if_due(key, node, now)

    def disconnected(self) -> None:
        self.requests.clear()
        for node in self._nodes.values():
            node.cut_off()

    def _ask_if_due(self, key: tuple[str, str], node: Node, now: Now) -> None:
        if node.rebirths.due <= now.steady:
            node.rebirths.asked(now.steady)
            self.requests.append(rebirth_request(*key, now.wall))
        self._next_request = min(self._next_request, node.rebirths.due)


def _loses_aliases(address: Address, device: Device | None) -> bool:
    return address.kind == "NBIRTH" or (address.kind == "DBIRTH" and device is not None)


def _address(source: Source) -> Address:
    address = Address.of(source.topic)
    assert address is not None, "Source checks the topic"
    return address


def compose_births(source: Source, value: float, time: Instant) -> list[tuple[str, bytes]]:
    """A birth needs nothing before it, so it serves for a first value and for each later one."""
    address = _address(source)
    metric = (source.path or "", conversion_of(source).raw_for(value))
    node_birth = address._replace(device=None).topic("BIRTH")
    if address.device is None:
        return [(node_birth, write_message(time, 0, [(BD_SEQ, 0), metric]))]
    return [
        (node_birth, write_message(time, 0, [(BD_SEQ, 0)])),
        (address.topic("BIRTH"), write_message(time, 1, [metric])),
    ]
