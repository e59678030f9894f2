"""A server on loopback that receives alerts."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer


class Webhook(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook?key=secret"
        self.alerts = []
        # How many requests are still to be answered with an error.
        self.failures = 0
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *failure):
        self.shutdown()
        super().__exit__(*failure)

    def kinds(self):
        return [alert["event"]["kind"] for alert in self.alerts]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.failures -= 1
        if self.server.failures < 0:
            self.server.alerts.append(alert)
        self.send_response(204 if self.server.failures < 0 else 503)
        self.end_headers()

    def log_message(self, *_):
        pass
