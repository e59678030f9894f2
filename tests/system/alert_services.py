"""Servers on loopback that stand in for chat services, a monitor and a mail server.

Each chat service accepts and shows a message by the rules in its own documentation, and shares no
code with adtbench.
"""

import email.policy
import html
import json
import re
import socket
import ssl
import subprocess
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

# Each function returns the HTTP status, and the text that a person sees or None. Markup that would take
# effect is shown as MARKUP.


def slack(request, body):
    message = json.loads(body)
    if not message.get("text"):
        return 400, None
    text = re.sub("<.*?>", "MARKUP", message["text"])
    return 200, html.unescape(re.sub(r"[*_~`]", "MARKUP", text) if message.get("mrkdwn", True) else text)


def teams(request, body):
    """A workflow accepts every request, and then posts only Adaptive Cards."""
    message = json.loads(body)
    cards = [each["content"] for each in message.get("attachments", [])
             if each["contentType"] == "application/vnd.microsoft.card.adaptive"]
    if message.get("type") != "message" or not cards or cards[0]["type"] != "AdaptiveCard":
        return 202, None
    block, = cards[0]["body"]
    if block["type"] == "RichTextBlock" and float(cards[0]["version"]) >= 1.2:
        return 202, "".join(run["text"] for run in block["inlines"] if run["type"] == "TextRun")
    return 202, re.sub(r"[*_\[]", "MARKUP", block["text"])


def discord(request, body):
    message = json.loads(body)
    if not 0 < len(message.get("content", "")) <= 2000:
        return 400, None
    text = re.sub(r"\\(\W|_)|[*_~`|\[<]", lambda found: found[1] or "MARKUP", message["content"])
    if "everyone" in message.get("allowed_mentions", {"parse": ["everyone"]})["parse"]:
        text = text.replace("@everyone", "MARKUP")
    return (200 if parse_qs(urlsplit(request.path).query).get("wait") == ["true"] else 204), text


def ntfy(request, body):
    """A longer message would become an attached file."""
    return 200, body.decode() if len(body) <= 4096 else None


class Services(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.shown = defaultdict(list)
        self.requests = defaultdict(list)
        # The status with which a service answers instead of doing its work.
        self.refusals = {}
        # A service in this set does not answer until the server is closed.
        self.hanging = set()
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *failure):
        self.closing.set()
        self.shutdown()
        super().__exit__(*failure)

    def urls(self, *names):
        return {name: f"http://127.0.0.1:{self.server_port}/{name}/SECRET" for name in names}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(lambda name: (200 if name == "heartbeat" else 405, None))

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        is_json = self.headers["Content-Type"] == "application/json"
        rules = {"slack": slack, "teams": teams, "discord": discord} if is_json else {"ntfy": ntfy}
        self.answer(lambda name: rules[name](self, body) if name in rules else (400, None))

    def answer(self, work):
        name = urlsplit(self.path).path.split("/")[1]
        self.server.requests[name].append(self)
        if name in self.server.hanging:
            return self.server.closing.wait()
        status, text = (self.server.refusals[name], None) if name in self.server.refusals else work(name)
        if text is not None:
            self.server.shown[name].append(text)
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


class MailServer:
    """aiosmtpd. `security` is "starttls" or "smtps", which both need a login, or "none"."""

    def __init__(self, folder, security):
        self.received = defaultdict(list)
        key, certificate = folder / "mail.key", folder / "mail.pem"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=mail",
                        "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate],
                       check=True, capture_output=True)
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        tls.load_cert_chain(certificate, key)
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        options = {"starttls": {"tls_context": tls, "require_starttls": True},
                   "smtps": {"ssl_context": tls, "auth_require_tls": False}, "none": {}}[security]
        self._needs_login = security != "none"
        self._controller = Controller(self, hostname="127.0.0.1", port=port, server_hostname="mail",
                                      ready_timeout=60, authenticator=self._authenticate, **options)
        login = {"user": "lab", "password": "SECRET \"p\u00e4ss\"", "certificate": str(certificate)}
        self.settings = {"server": f"{'smtps' if security == 'smtps' else 'smtp'}://127.0.0.1:{port}",
                         "from": "bench@example.org", "to": ["day@example.org", "night@example.org"],
                         **(login if self._needs_login else {"tls": False})}

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    def _authenticate(self, server, session, envelope, mechanism, login):
        known = (login.login.decode(), login.password.decode()) == ("lab", self.settings["password"])
        return AuthResult(success=known, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self._needs_login and not session.authenticated:
            return "530 Authentication required"
        if address.startswith("nobody@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if not envelope.content.isascii() or max(map(len, envelope.content.split(b"\r\n"))) > 78:
            return "554 The message needs an extension that this server lacks"
        message = email.message_from_bytes(envelope.content, policy=email.policy.strict)
        for address in envelope.rcpt_tos:
            self.received[address].append(message)
        return "250 OK"
