"""Tests the daemon through a Python client that is generated from proto/."""

import pytest
from google.protobuf import descriptor_pb2

import audit
import benches
from api import LATEST, pages, pb, refusal
from benches import LONG_PLAN, step
from lab import state_name


def test_a_client_starts_a_test_and_streams_it(lab):
    lab.serve(benches.bench())
    assert state_name(lab.status()) == "idle"
    assert lab.start(benches.plan()).test == 1
    updates = list(lab.stub.Watch(pb.WatchRequest(after_cursor=0)))

    cursors = [update.cursor for update in updates if not update.HasField("status")]
    assert cursors == list(range(1, len(cursors) + 1))
    streamed = [(r.unit, r.quantity, r.time_utc, r.test_hours, r.value, r.quality)
                for update in updates for r in update.sample.readings]
    assert sorted(streamed) == sorted(
        lab.query("SELECT unit, quantity, time_utc, test_hours, value, quality FROM readings"))
    assert [update.event.kind for update in updates if update.HasField("event")] == [
        "started", "readout", "step", "readout", "readout", "step", "readout", "readout", "completed"]
    last = updates[-1].status
    assert (state_name(last), last.test_hours, last.readouts) == ("completed", 24, 5)
    assert [fit.model for fit in last.fits] == ["auto", "wiener-mixed", "wiener", "gamma"]
    assert last.fits[0].usable and last.fits[0].condition.temperature_c == 55

    journal = lab.close()
    assert audit.everything(lab, journal) == []
    assert audit.exposure_ratios(lab, journal) == pytest.approx([1] * 6, abs=0.002)


def test_pages_contain_every_reading_and_fit_exactly_once(lab):
    lab.serve(benches.bench()).start(benches.plan())
    fits = [update.fit for update in lab.stub.Watch(pb.WatchRequest(after_cursor=0, without_readings=True))
            if update.HasField("fit")]
    assert len(fits) == 16
    listed = pages(lab.stub.ListFits, pb.ListFitsRequest(page_size=5))
    assert [fit for page in listed for fit in page.fits] == fits
    assert len(lab.stub.ListFits(pb.ListFitsRequest(model="gamma")).fits) == 4

    listed = pages(lab.stub.ListReadings, pb.ListReadingsRequest(page_size=7))
    assert sorted((r.time_utc, r.unit, r.quantity) for page in listed for r in page.readings) == sorted(
        lab.query("SELECT time_utc, unit, quantity FROM readings"))
    chosen = pb.ListReadingsRequest(unit="B2", quantity="voltage_v", readouts_only=True)
    readings = lab.stub.ListReadings(chosen).readings
    assert [(r.readout, r.test_hours) for r in readings] == [(0, 0), (1, 6), (2, 12), (3, 18), (4, 24)]
    assert all(abs(r.chamber_temperature_c - 25) < 1 for r in readings)
    assert not lab.stub.ListReadings(pb.ListReadingsRequest(unit="' OR 1=1 --")).readings


def test_pause_resume_and_stop_are_safe_to_repeat(lab):
    lab.serve(benches.bench(simulator={"speed": 20000})).start(LONG_PLAN)
    lab.await_stress(1)
    for _ in range(2):
        paused = lab.stub.PauseTest(LATEST)
        assert (state_name(paused), paused.outputs_confirmed) == ("paused", True)
        assert [string.current_ma for string in paused.strings] == [0, 0]
    for _ in range(2):
        assert state_name(lab.stub.ResumeTest(LATEST)) == "running"
    lab.await_stress(paused.test_hours + 1)
    for _ in range(2):
        assert state_name(lab.stub.StopTest(LATEST)) == "stopped"
    assert [len(lab.events(kind)) for kind in ("paused", "resumed", "stopped")] == [1, 1, 1]
    assert refusal(lab.stub.ResumeTest, LATEST) == ("FAILED_PRECONDITION", "test 1 has ended: it is stopped")

    assert lab.start(LONG_PLAN).test == 2
    assert [state_name(test) for test in lab.stub.ListTests(pb.ListTestsRequest()).tests] == [
        "stopped", "running"]


def test_refusals_have_their_status_codes(lab):
    stub = lab.serve(benches.bench(simulator={"speed": 1000})).stub
    assert refusal(stub.PauseTest, LATEST)[0] == "NOT_FOUND"
    too_hot = benches.to_toml(benches.plan(step=[step("1h", 200)]))
    code, message = refusal(stub.StartTest, pb.StartTestRequest(plan_toml=too_hot, plan_name="hot.toml"))
    assert code == "INVALID_ARGUMENT" and message.startswith("hot.toml:4: 200 °C is beyond")
    assert refusal(stub.StartTest, pb.StartTestRequest(plan_toml="#" * 300000))[0] == "INVALID_ARGUMENT"
    assert refusal(stub.StartTest, pb.StartTestRequest(plan_toml="#" * 3000000))[0] == "RESOURCE_EXHAUSTED"
    assert lab.journal().notes == []

    lab.start(LONG_PLAN)
    assert refusal(lab.start, LONG_PLAN)[0] == "FAILED_PRECONDITION"
    for test in (2, 2**32 - 1):
        assert refusal(stub.GetStatus, pb.TestRequest(test=test))[0] == "NOT_FOUND"
    assert refusal(stub.ListReadings, pb.ListReadingsRequest(page_token="x"))[0] == "INVALID_ARGUMENT"
    assert refusal(lambda r: list(stub.Watch(r)),
                   pb.WatchRequest(after_cursor=2**63))[0] == "INVALID_ARGUMENT"
    assert refusal(stub.AddNote, pb.AddNoteRequest(text="x" * 5000))[0] == "INVALID_ARGUMENT"


def test_no_test_starts_without_all_its_instruments(lab):
    lab.serve(benches.bench([benches.fault("unplug", "spectrometer", "0s")]))
    code, message = refusal(lab.start, benches.plan())
    assert code == "FAILED_PRECONDITION" and "spectrometer at ASRL/nowhere/spectrometer" in message
    assert lab.close().notes == []


def test_health_and_reflection_answer(lab):
    channel = lab.serve(benches.bench()).channel

    def field(number, text):
        return bytes([number << 3 | 2, len(text)]) + text

    serving = b"\x08\x01"
    for service in (b"", b"adtbench.v1.Bench"):
        assert channel.unary_unary("/grpc.health.v1.Health/Check")(field(1, service)) == serving
    reflect = channel.stream_stream("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    services, symbol = reflect(iter([field(7, b"*"), field(4, b"adtbench.v1.Bench")]))
    assert b"adtbench.v1.Bench" in services
    described = descriptor_pb2.FileDescriptorProto.FromString(pb.DESCRIPTOR.serialized_pb)
    assert all(method.name.encode() in symbol for method in described.service[0].method)


def test_the_database_records_the_plan_bench_and_instruments_of_a_test(lab):
    name = "Robert'); DROP TABLE tests;-- «é»"
    assert lab.play(benches.bench(), benches.plan(name=name)) == "completed"
    assert lab.column("SELECT name FROM tests") == [name]
    assert lab.query("SELECT plan_toml, bench_toml FROM revisions") == [
        (benches.to_toml(benches.plan(name=name)), benches.to_toml(benches.bench()))]
    assert lab.value("SELECT program_version FROM revisions").count(".") == 2
    identities = dict(lab.query("SELECT name, identity FROM instruments"))
    assert len(identities) == 5 and "Model 2602B" in identities["smu"]
    assert lab.query("SELECT count(*), min(length(counts_per_ms)) FROM spectra") == [(5 * 7, 2048 * 4)]
    assert lab.value("SELECT count(*) FROM thermal_images WHERE length(counts) = 2 * width * height") == 5 * 6
    assert lab.column("SELECT name FROM pragma_table_info('readings')") == [
        "test", "unit", "quantity", "time_utc", "test_hours", "value", "quality"]
    # The simulated chamber is 6 K too hot at a setpoint of 85 °C. The offset is proportional to the
    # difference between the setpoint and room temperature.
    assert lab.value("SELECT max(chamber_temperature_c) FROM readings_in_context WHERE unit = 'A1'"
                     ) == pytest.approx(95 + 6 * 72 / 62, abs=0.4)
