"""A loopback stand-in for the services. Its replies and faults are invented."""

import socket
import struct
import threading
import time
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Reply:
    body: str | bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    fault: str | None = None
    """hang, reset or cut."""


class Server(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.answer = lambda path, params: Reply(status=404)
        self.requests, self.agents, self.posts = [], set(), []
        self.busy = self.most_at_once = 0
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def replies(self, *replies):
        """Give these in turn, and the last from then on."""
        waiting = list(replies)
        self.answer = lambda *_: waiting.pop(0) if len(waiting) > 1 else waiting[0]

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A client that has given up is no error of the server's."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        server.requests.append(self.path)
        server.agents.add(self.headers["User-Agent"])
        server.busy += 1
        server.most_at_once = max(server.most_at_once, server.busy)
        time.sleep(0.002)  # Long enough for a second client to overlap.
        reply = server.answer(address.path, dict(parse_qsl(address.query)))
        server.busy -= 1
        self._send(reply if isinstance(reply, Reply) else Reply(reply))

    def do_POST(self):
        self.server.posts.append(self.rfile.read(int(self.headers["Content-Length"])))
        self._send(Reply())

    def _send(self, reply):
        if reply.fault == "hang":
            self.server.closing.wait(30)
            return
        if reply.fault == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()
            return
        body = reply.body if isinstance(reply.body, bytes) else reply.body.encode()
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(body), **reply.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if reply.fault == "cut" else body)

    def log_message(self, *_):
        pass
