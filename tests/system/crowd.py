"""Clients that stream a test from its start. Each client has its own connection."""

import re
from concurrent.futures import ThreadPoolExecutor

from api import pb, rpc
from program import PATIENCE_S, eventually

# Without these options, gRPC would buffer megabytes for a client that does not read.
SMALL_WINDOW = [("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 16384)]


def cursors(stream):
    return [update.cursor for update in stream if not update.HasField("status")]


class Crowd:
    def __init__(self, lab, reading, stalled):
        self.lab = lab
        self.channels = [
            lab.open_channel(options=SMALL_WINDOW if i < stalled else ()) for i in range(reading + stalled)
        ]
        streams = [rpc.BenchStub(channel).Watch(pb.WatchRequest(after_cursor=0), timeout=PATIENCE_S)
                   for channel in self.channels]
        self.stalled = streams[:stalled]
        self.pool = ThreadPoolExecutor(max(reading, 1))
        self.reading = [self.pool.submit(cursors, stream) for stream in streams[stalled:]]
        eventually(lambda: self.watchers() == len(streams), "the clients")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for channel in self.channels:
            channel.close()
        self.pool.shutdown()

    @staticmethod
    def fill_buffers(lab):
        """Stores more data than the buffers of a stalled client can hold, so that its stream blocks."""
        for _ in range(50):
            lab.stub.AddNote(pb.AddNoteRequest(text="x" * 4000))

    def watchers(self):
        return int(re.search(rb"\nadtbench_watchers (\d+)", self.lab.http("GET", "/metrics").body)[1])

    def finish_reading(self):
        return [client.result() for client in self.reading]

    def finish_stalled(self):
        return [cursors(stream) for stream in self.stalled]
