"""A TCP relay on loopback that can misbehave."""

import contextlib
import socket
import threading
import time

from tests.support.processes import free_port

_BUSY = b"HTTP/1.1 503 Service Unavailable\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"


class Relay:
    """`mood` is "well", "slow", "refusing" or "closed". `go_dead` leaves open connections carrying nothing."""

    def __init__(self, target):
        self.port = free_port()
        self.mood = "well"
        self._target = target
        self._era = 0
        self._lagging = []
        self._sockets = [socket.create_server(("127.0.0.1", self.port))]

    @property
    def is_used(self):
        return len(self._sockets) > 1

    def go_dead(self):
        self._era += 1

    def lag(self):
        """The connections that are open now, and no later ones."""
        self._lagging = list(self._sockets)

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def cut(self):
        for each in self._sockets[1:]:
            _hang_up(each)

    def __exit__(self, *_):
        _hang_up(self._sockets[0])
        self.cut()

    def _accept(self):
        with contextlib.suppress(OSError):
            while client := self._sockets[0].accept()[0]:
                try:
                    server = socket.create_connection(("127.0.0.1", self._target))
                except OSError:
                    client.close()
                    continue
                self._sockets = [each for each in self._sockets if each.fileno() >= 0] + [client, server]
                for each in (client, server):  # before either thread can close them
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for source, sink in ((client, server), (server, client)):
                    threading.Thread(target=self._carry, args=(source, sink, self._era), daemon=True).start()

    def _carry(self, source, sink, era):
        with contextlib.suppress(OSError):
            while data := source.recv(65_536):
                if self.mood == "refusing" and data.startswith(b"POST"):
                    source.sendall(_BUSY)
                    break
                if self.mood == "closed":
                    break
                time.sleep(0.5 * (self.mood == "slow") + 0.2 * (source in self._lagging))
                if era == self._era:
                    sink.sendall(data)
        _hang_up(source)
        if era == self._era:
            _hang_up(sink)


def _hang_up(connection):
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
