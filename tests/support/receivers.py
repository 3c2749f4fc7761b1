"""What stands in for the people who are paged."""

import email
import email.policy
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.processes import eventually, free_port


class Received(NamedTuple):
    at: float
    path: str
    headers: dict
    body: bytes
    status: int


class Webhook:
    """Set `status` to refuse what comes, `hanging` to answer nothing, and `slow_body` to send only the status."""

    def __init__(self):
        self.status, self.answer, self.headers = 200, b"", {}
        self.hanging = self.slow_body = False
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
                self.send_header("Content-Length", "9" if hook.slow_body else str(len(hook.answer)))
                for name, value in hook.headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(hook.answer)
                while hook.slow_body:
                    time.sleep(0.05)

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
        self.hanging = self.slow_body = False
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


class Mailbox:
    """A real SMTP server. It refuses every login, and every address that starts with `gone`."""

    def __init__(self):
        self.mails = []
        logins = {"authenticator": lambda *_: AuthResult(success=False, handled=False), "auth_require_tls": False}
        self.controller = Controller(self, "127.0.0.1", free_port(), ready_timeout=30, **logins)

    def url(self, *names, login=""):
        addresses = ",".join(f"{name}@example.org" for name in names)
        return f"mailto://{login}127.0.0.1:{self.controller.port}?from=watch@example.org&to={addresses}"

    def to(self, name):
        return [mail for addresses, mail in list(self.mails) if f"{name}@example.org" in addresses]

    def words_to(self, name):
        """What each subject says before it names the fridge."""
        return [mail["Subject"].split(" fridge")[0] for mail in self.to(name) if " fridge" in mail["Subject"]]

    def text_to(self, name, number=-1):
        return self.to(name)[number].get_body(("plain",)).get_content()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("gone"):
            return "550 no such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default)))
        return "250 OK"

    def __enter__(self):
        self.controller.start()
        return self

    def __exit__(self, *_):
        self.controller.stop()
