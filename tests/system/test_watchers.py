"""Tests many streaming clients, some of which never read."""

import benches
from api import LATEST, pb, refusal
from benches import LONG_PLAN, step
from crowd import Crowd
from program import eventually


def test_a_hundred_clients_with_ten_stalled_delay_no_sample(lab):
    """Checks that the clients do not block the sampling.

    The simulator's clock cannot show delays, so scripts/watchers measures those.
    """
    plan = benches.plan(step=[step("3h", 70, hold="for the clients")], monitoring={"interval": "1min"})
    lab.serve(benches.bench()).start(plan)
    assert lab.settle() == "holding"
    Crowd.fill_buffers(lab)
    with Crowd(lab, reading=90, stalled=10) as crowd:
        lab.stub.ResumeTest(LATEST)
        assert lab.settle() == "completed"
        seen = crowd.finish_reading()
        everything = list(
            range(1,
                  lab.value("SELECT max(id) FROM (SELECT id FROM events UNION SELECT id FROM fits)") + 1))
        assert seen == [everything] * 90
        eventually(lambda: crowd.watchers() == 10, "only the stalled to be left")
        assert crowd.finish_stalled() == [everything] * 10
    times = lab.column(
        "SELECT time_ms FROM samples JOIN sample_values ON sample = samples.id JOIN series ON series.id = "
        "series WHERE unit = 'oven' AND quantity = 'temperature_c' ORDER BY samples.id")
    intervals = [later - earlier for earlier, later in zip(times[1:], times[2:])]
    assert len(intervals) > 180 and max(intervals) <= 61000


def test_streams_are_limited_and_leave_room_for_the_operator(lab):
    lab.serve(benches.bench(simulator={"speed": 1})).start(LONG_PLAN)
    streams = [lab.stub.Watch(pb.WatchRequest()) for _ in range(200)]
    assert all(next(stream).cursor for stream in streams)
    assert refusal(lambda request: next(lab.stub.Watch(request)), pb.WatchRequest()) == (
        "RESOURCE_EXHAUSTED", "200 Watch streams are already running, which is the limit: try again later")
    assert lab.stub.PauseTest(LATEST).state == pb.STATE_PAUSED
    for stream in streams:
        stream.cancel()
    eventually(lambda: b"\nadtbench_watchers 0\n" in lab.http("GET", "/metrics").body)
