"""A mail server and a webhook on loopback, which can be made to fail."""

import asyncio
import contextlib
import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.smtp import SMTP, AuthResult

PASSWORD = "correct-horse"


class Mailbox(contextlib.ExitStack):
    """Keywords go to aiosmtpd; `implicit_tls` is a context for a port that speaks only TLS."""

    def __init__(self, implicit_tls=None, **options):
        super().__init__()
        self.messages, self.recipients, self.down = [], [], False
        loop = asyncio.new_event_loop()

        def session():
            return SMTP(self, hostname="localhost", authenticator=self._login, loop=loop, **options)

        server = loop.run_until_complete(loop.create_server(session, "127.0.0.1", 0, ssl=implicit_tls))
        self.port = server.sockets[0].getsockname()[1]
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        self.callback(server.close)
        self.callback(thread.join)
        self.callback(loop.call_soon_threadsafe, loop.stop)

    def table(self, security="none", more='to = "me@example.org"'):
        head = '\n[alerts.email]\nhost = "127.0.0.1"\nfrom = "station@example.org"'
        return f'{head}\nport = {self.port}\nsecurity = "{security}"\n{more}\n'

    def _login(self, server, session, envelope, mechanism, login):
        return AuthResult(success=login.password == PASSWORD.encode(), handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody"):
            return "550 unknown"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.down:
            return "451 try later"
        self.recipients.append(envelope.rcpt_tos)
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


class Hook(contextlib.ExitStack):
    def __init__(self):
        super().__init__()
        self.documents, self.requests, self.code = [], [], 204
        self.most_bytes = 1 << 30
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                hook.requests.append((self.path, self.headers["Authorization"]))
                body = self.rfile.read(int(self.headers["Content-Length"] or 0))
                if hook.code is None:
                    return
                code = hook.code if len(body) <= hook.most_bytes else 413
                if code < 300 and body:
                    hook.documents.append(json.loads(body))
                self.send_response(code)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

            do_GET = do_POST

            def log_message(self, *_):
                pass

        server = self.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        self.callback(server.shutdown)
        self.port = server.server_port

    def table(self, login=""):
        return f'\n[alerts.webhook]\nurl = "http://{login}127.0.0.1:{self.port}/secret-path"\n'

    @property
    def told(self):
        return [(a["state"], a["source"], a["key"]) for one in self.documents for a in one["alerts"]]
