from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from monitor.feeds.framing import Framer

PINGRESP, LONGEST = b"\xd0\x00", 300
SIZES = st.sampled_from([0, 1, 100, 299, 300, 301, 20_000, 200_000])
MESSAGES = st.tuples(
    st.text(min_size=1, max_size=5), SIZES, st.integers(0, 1), st.booleans(), st.sampled_from([0, 5, 500])
)


def written_by_paho(version_5, packet_id, topic, payload, qos, retain, property_size):
    client, written = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=5 if version_5 else 4), []
    client._packet_queue = lambda _, packet, *rest: written.append(bytes(packet))
    client._sock, properties = True, Properties(PacketTypes.PUBLISH)
    if property_size:
        properties.UserProperty = ("key", "v" * property_size)
    client._send_publish(packet_id, topic.encode(), payload, qos, retain, properties=properties)
    client._sock = None
    return written[0]


@given(st.booleans(), st.lists(MESSAGES, max_size=5), st.lists(st.floats(0, 1), max_size=8))
def test_messages_come_out_the_same_wherever_the_stream_is_cut(version_5, messages, cuts):
    payload = lambda size: (b"0123456789" * (size // 10 + 1))[:size]  # noqa: E731
    stream = b"".join(
        written_by_paho(version_5, 255 + number, topic, payload(size), *rest) + PINGRESP
        for number, (topic, size, *rest) in enumerate(messages)
    )
    edges = sorted({0, len(stream), *(int(cut * len(stream)) for cut in cuts), *range(0, len(stream), 65_536)})
    framer = Framer(version_5, LONGEST)
    chunks = [framer.feed(stream[start:end]) for start, end in pairwise(edges)]
    assert [message for chunk in chunks for message in chunk.messages] == [
        (topic, payload(size)[:LONGEST], retain, 255 + number if qos else 0, False)
        for number, (topic, size, qos, retain, _) in enumerate(messages)
    ]
    assert b"".join(chunk.other_packets for chunk in chunks) == PINGRESP * len(messages)
