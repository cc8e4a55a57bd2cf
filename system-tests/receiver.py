"""Takes events on loopback, as a company's own receiver would."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from harness import eventually
from standardwebhooks import Webhook


class Receiver(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/planted-path"
        # What it has taken, and the path of every request.
        self.taken, self.paths, self.status = [], [], 204
        # While it is cleared, each request hangs.
        self.answers = threading.Event()
        self.answers.set()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def stop(self):
        self.answers.set()
        self.shutdown()
        self.server_close()

    def subscribe(self, root, name="hook", **values):
        hook = root.ok("POST /event_hooks/", {"name": name, "url": self.url, **values})
        self.secret, self.path = hook.get("secret") or values["secret"], f"/event_hooks/{hook['uuid']}"
        return self

    def events(self):
        """Each once, in the order of its first arrival. Every signature is checked."""
        by_id = {}
        for headers, body in list(self.taken):
            event = Webhook(self.secret).verify(body, headers)
            assert by_id.setdefault(headers["webhook-id"], event) == event == json.loads(body)
        return list(by_id.values())

    def wait_for(self, count):
        eventually(lambda: len(self.events()) >= count, 90)
        return self.events()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers["Content-Length"])), self.server.status
        self.server.paths.append(self.path)
        if not self.server.answers.is_set():
            self.server.answers.wait()
            return
        if status < 300:
            self.server.taken.append((dict(self.headers), body))
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass
