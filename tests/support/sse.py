"""Reads a series of finite event-stream replies the way that an EventSource does."""

import json
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    id: str
    name: str
    data: dict


class Listener:
    def __init__(self, http, path, last_id=None):
        self.http, self.path, self.last_id = http, path, last_id
        self.events, self.retry, self.closed = [], None, False

    def poll(self):
        """One connection, and the events that it brought."""
        headers = {"Last-Event-ID": self.last_id} if self.last_id else {}
        reply = self.http.get(self.path, headers=headers)
        self.closed = reply.status_code == 204
        if self.closed:
            return []
        assert reply.status_code == 200, reply.text
        assert reply.headers["content-type"] == "text/event-stream"
        new = []
        for frame in reply.text.split("\n\n"):
            fields = dict(line.split(": ", 1) for line in frame.splitlines())
            self.last_id = fields.get("id", self.last_id)
            self.retry = int(fields.get("retry", self.retry))
            if "data" in fields:
                new.append(Event(fields["id"], fields["event"], json.loads(fields["data"])))
        self.events += new
        return new

    def to_the_end(self, timeout=180):
        deadline = time.monotonic() + timeout
        while not self.closed:
            assert time.monotonic() < deadline, self.events
            if not self.poll():
                time.sleep(0.1)
        return self.events


def finished(http, accepted):
    """The job that a reply accepted, once it has ended."""
    assert accepted.status_code == 202, accepted.text
    path = f"/api/jobs/{accepted.json()['job_id']}"
    Listener(http, f"{path}/stream").to_the_end()
    return http.get(path).json()
