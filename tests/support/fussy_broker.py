"""Stands before a real Mosquitto, and gives it the habits of brokers that cannot be run here."""

import asyncio
import threading
from contextlib import suppress

from tests.support.processes import free_port

CONNACK, SUBSCRIBE, DISCONNECT = 2, 8, 14


async def read_packet(reader):
    """Its first byte, and what follows its length."""
    first, length, shift = (await reader.readexactly(1))[0], 0, 0
    while (byte := (await reader.readexactly(1))[0]) & 0x80:
        length, shift = length | (byte & 0x7F) << shift, shift + 7
    return first, await reader.readexactly(length | byte << shift)


def packet(first, body):
    length, size = b"", len(body)
    while size > 127:
        length, size = length + bytes([size & 0x7F | 0x80]), size >> 7
    return bytes([first]) + length + bytes([size]) + body


def filters_in(subscribe):
    """Under MQTT 5, with no properties."""
    found, at = [], 3
    while at < len(subscribe):
        end = at + 2 + int.from_bytes(subscribe[at : at + 2])
        found.append(subscribe[at + 2 : end].decode())
        at = end + 1
    return found


class FussyBroker:
    def __init__(self, port, hangs_up_on=lambda filters: False, expiry=None):
        self.behind, self.hangs_up_on, self.expiry = port, hangs_up_on, expiry
        self.port, self.hung_up, self.clients = free_port(), 0, []
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._loop = asyncio.new_event_loop()

    def say_goodbye(self, reason_code):
        self._loop.call_soon_threadsafe(self.clients[-1].write, packet(DISCONNECT << 4, bytes([reason_code])))

    async def _serve(self, reader, writer):
        answers, to_broker = await asyncio.open_connection("127.0.0.1", self.behind)
        self.clients.append(writer)
        both = [asyncio.create_task(self._pass_on(*ends)) for ends in ((reader, to_broker), (answers, writer))]
        await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
        writer.close()
        to_broker.close()

    async def _pass_on(self, reader, writer):
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                first, body = await read_packet(reader)
                if first >> 4 == SUBSCRIBE and self.hangs_up_on(filters_in(body)):
                    self.hung_up += 1
                    return
                if first >> 4 == CONNACK and self.expiry:
                    body = body[:2] + bytes([5, 0x11]) + self.expiry.to_bytes(4)
                writer.write(packet(first, body))

    def __enter__(self):
        self._server = self._loop.run_until_complete(asyncio.start_server(self._serve, "127.0.0.1", self.port))
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._server.close)
        self._loop.call_soon_threadsafe(self._loop.stop)
