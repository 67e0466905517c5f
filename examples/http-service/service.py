"""A stand-in for your recommendation service. It listens on loopback only.

POST {"follows": {user: [followee, ...]}, "users": [user, ...]}, and it answers
{user: {candidate: score}}. It keeps nothing, so many runs can use it at once.
"""

import json
import sys
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path


def friends_of_friends(follows, user):
    return Counter(candidate for friend in follows[user] for candidate in follows[friend])


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        scores = {user: friends_of_friends(asked["follows"], user) for user in asked["users"]}
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(scores).encode())

    def log_message(self, *_):
        """Keep quiet, since a comparison makes hundreds of requests."""


if __name__ == "__main__":
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)  # Port 0 takes any that is free.
    Path(sys.argv[1]).write_text(str(server.server_port))
    server.serve_forever()
