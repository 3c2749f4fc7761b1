"""What stands in for the people who are paged."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from tests.support.processes import eventually, free_port


class Received(NamedTuple):
    at: float
    path: str
    headers: dict
    body: bytes
    status: int


class Webhook:
    """Set `status` to refuse what comes, and `hanging` to answer nothing."""

    def __init__(self):
        self.status = 200
        self.hanging = False
        self.requests = []
        hook = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def do_POST(self):
                length, status = int(self.headers.get("Content-Length", 0)), hook.status
                body = self.rfile.read(length)
                if hook.hanging or len(body) < length:
                    self.close_connection = True
                    while hook.hanging:
                        time.sleep(0.05)
                    return
                hook.requests.append(Received(time.time(), self.path, dict(self.headers), body, status))
                self.send_response(status)
                self.send_header("Content-Length", "0")
                self.end_headers()

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", free_port()), Handler)
        self._server.handle_error = lambda *_: None  # a daemon that is killed resets its connections
        self.url = f"http://127.0.0.1:{self._server.server_port}/hook"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.hanging = False
        self._server.shutdown()
        self._server.server_close()

    @property
    def pages(self):
        """Those that were taken."""
        return [json.loads(each.body) for each in list(self.requests) if each.status == 200]

    def alarms(self, event="raised", **wanted):
        told = (alarm for page in self.pages if page["event"] == event for alarm in page["alarms"])
        return [alarm for alarm in told if wanted.items() <= alarm.items()]

    def wait_for(self, event="raised", **wanted):
        """The first alarm with these fields that comes in a page of this event."""
        return eventually(lambda: self.alarms(event, **wanted), what=lambda: f"{event} {wanted}: {self.pages}")[0]
