"""A loopback proxy that can watch, change and cut what passes through it."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

COMMIT = b"\x00\x02\xb0\x12\x00\x00"


class Proxy:
    def __init__(self, uri, port=0, tls=None):
        self._target = ("127.0.0.1", urlsplit(uri).port)
        self._tls = tls
        self._listener = socket.create_server(("127.0.0.1", port))
        self.port = self._listener.getsockname()[1]
        self.uri = f"bolt://127.0.0.1:{self.port}"
        self.rewrite = lambda answer: answer
        self.fate = lambda request, earlier: None
        """None passes a request on. "before" and "after" cut the connection around its delivery."""
        self._clients, self._forgotten = [], set()
        threading.Thread(target=self._accept, daemon=True).start()

    def drop_all(self):
        """As a load balancer forgets idle connections: a client learns of it only by speaking."""
        self._forgotten.update(self._clients)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        _close(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(
                    target=self._serve, args=self._listener.accept()[:1], daemon=True
                ).start()

    def _serve(self, client):
        server, deaf = socket.create_connection(self._target), threading.Event()
        self._clients.append(client)
        for end in (client, server):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError):
            if self._tls:
                client = self._tls.wrap_socket(client, server_side=True)
            answering = threading.Thread(
                target=self._answer, args=(server, client, deaf), daemon=True
            )
            answering.start()
            earlier = b""
            while request := client.recv(1 << 16):
                fate = self.fate(request, earlier)
                if fate == "before" or client in self._forgotten:
                    break
                if fate == "after":
                    deaf.set()
                    server.sendall(request)
                    answering.join()
                    break
                server.sendall(request)
                earlier = request
        _close(client)
        _close(server)

    def _answer(self, server, client, deaf):
        with suppress(OSError):
            while (answer := server.recv(1 << 16)) and not deaf.is_set():
                client.sendall(self.rewrite(answer))
        _close(client)


def _close(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
