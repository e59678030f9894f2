"""Compares the results of a viewer's queries with the database, NumPy and the command line."""

import io
import os
import re
import subprocess
import sys

import numpy as np
import pandas
import pytest
from google.protobuf import descriptor_pb2
from google.protobuf.json_format import ParseDict

import benches
from api import GENERATED, LATEST, charts_pb, fit_pb, pages, pb, plan_pb, refusal
from benches import LONG_PLAN, fault, step, to_toml
from lab import Lab
from program import ROOT, eventually, run, run_json

OVEN = {"unit": "oven", "quantity": "temperature_c"}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """A completed test, in which the chamber did not answer for two hours."""
    with Lab(tmp_path_factory.mktemp("done")) as lab:
        lab.serve(
            benches.bench([fault("unplug", "oven", "3h", "2h")],
                          safety={"actions": {"temperature_lost": "flag"}}))
        lab.start(benches.plan(monitoring={"interval": "2min"}))
        list(lab.stub.Watch(pb.WatchRequest(without_readings=True)))
        yield lab


def test_every_field_has_a_comment_and_every_number_a_unit(tmp_path):
    subprocess.run(["protoc", "-I", ROOT / "proto", "--include_source_info", "-o", tmp_path / "all",
                    *(ROOT / "proto").rglob("*.proto")], check=True)
    unit = re.compile(
        r"\b(hours|seconds|mA|mW|lm|MB|°C|eV|nm|in K|per ms|fraction|unit of|no unit|same unit|"
        r"quantity's unit|scale of the forecasts)\b|in %|°C", re.IGNORECASE)
    checked, lacking = 0, []
    for file in descriptor_pb2.FileDescriptorSet.FromString((tmp_path / "all").read_bytes()).file:
        comments = {
            tuple(at.path): " ".join(at.leading_comments.split())
            for at in file.source_code_info.location
        }
        for number, kinds, members in ((4, file.message_type, "field"), (5, file.enum_type, "value"),
                                       (6, file.service, "method")):
            for i, kind in enumerate(kinds):
                for j, member in enumerate(getattr(kind, members)):
                    comment = comments[number, i, 2, j]
                    real = number == 4 and (member.type in (member.TYPE_DOUBLE, member.TYPE_FLOAT)
                                            or member.type_name.endswith(".Estimate"))
                    checked += 1
                    if not comment or (real and not unit.search(comment)):
                        lacking.append(f"{kind.name}.{member.name}")
    assert lacking == [] and checked > 300


@pytest.mark.parametrize("most", [1, 2, 7, 100, 5000])
def test_a_series_keeps_every_minimum_and_maximum(done, most):
    raw = pandas.DataFrame(
        done.query("SELECT time_utc, value FROM readings WHERE unit = 'oven' AND "
                   "quantity = 'temperature_c' AND quality = 'good'"), columns=["time", "value"])
    points = done.stub.GetSeries(charts_pb.GetSeriesRequest(max_points=most, **OVEN)).points
    assert min(most, len(raw)) / 3 <= len(points) <= most and sum(point.count for point in points) == len(raw)
    for point in points:
        values = raw.value[raw.time.between(point.time_utc, point.last_utc)]
        assert (point.min, point.max, point.count) == (values.min(), values.max(), len(values))
        assert point.mean == pytest.approx(values.mean())


def test_a_series_has_a_range_and_its_gaps(done):
    (gap,) = done.stub.GetSeries(charts_pb.GetSeriesRequest(max_points=2, **OVEN)).gaps
    assert (pandas.Timestamp(gap.to_utc) - pandas.Timestamp(gap.from_utc)).seconds == pytest.approx(
        7200, abs=250)
    local = pandas.Timestamp(gap.to_utc).tz_convert("Europe/Berlin").isoformat(timespec="milliseconds")
    edges = done.stub.GetSeries(charts_pb.GetSeriesRequest(from_utc=gap.from_utc, to_utc=local, **OVEN))
    assert [point.time_utc for point in edges.points] == [gap.from_utc, gap.to_utc]
    readouts = done.stub.GetSeries(charts_pb.GetSeriesRequest(unit="A1", quantity="voltage_v", readouts=True))
    assert [round(point.test_hours) for point in readouts.points] == [0, 6, 12, 18, 24]
    for fields, code in [({"from_utc": "03/04/2026"}, "INVALID_ARGUMENT"), ({"unit": "nothing"}, "NOT_FOUND"),
                         ({"from_utc": gap.to_utc, "to_utc": gap.from_utc}, "INVALID_ARGUMENT")]:
        assert refusal(done.stub.GetSeries, charts_pb.GetSeriesRequest(**{**OVEN, **fields}))[0] == code


def test_events_can_be_paged_and_filtered(done):
    def ids(**fields):
        return [
            event.cursor
            for page in pages(done.stub.ListEvents, pb.ListEventsRequest(page_size=3, **fields))
            for event in page.events
        ]

    assert ids() == ids(newest_first=True)[::-1] == done.column("SELECT id FROM events ORDER BY id")
    assert ids(
        least_severity="warning") == done.column("SELECT id FROM events WHERE severity != 'info' ORDER BY id")
    assert 0 < len(ids(least_severity="alarm")) < len(ids(least_severity="warning"))
    assert len(ids(kinds=["step", "readout"])) == 7 and ids(kinds=["read"]) == []
    assert refusal(done.stub.ListEvents, pb.ListEventsRequest(least_severity="bad"))[0] == "INVALID_ARGUMENT"


def test_spectra_and_images_match_the_database(done):
    spectra = done.stub.ListSpectra(charts_pb.ListSpectraRequest(unit="B2", max_curves=3)).spectra
    assert [len(each.counts_per_ms) for each in spectra] == [2048, 0, 2048, 0, 2048]
    blob = done.value("SELECT counts_per_ms FROM spectra WHERE unit = 'B2' ORDER BY sample DESC")
    assert np.array_equal(spectra[-1].counts_per_ms, np.frombuffer(blob, "<f4"))
    first, last = spectra[0], spectra[-1]
    assert last.colour_shift == pytest.approx(
        np.hypot(last.u_prime - first.u_prime, last.v_prime - first.v_prime))
    x, y = np.array([9 * last.u_prime, 4 * last.v_prime]) / (6 * last.u_prime - 16 * last.v_prime + 12)
    mccamy = np.polyval([449, 3525, 6823.3, 5520.33], (x - 0.3320) / (0.1858 - y))
    assert last.cct_k == pytest.approx(mccamy, abs=20)

    image = done.stub.GetThermalImage(charts_pb.GetThermalImageRequest(unit="A2", readout=1))
    pixels = np.reshape(image.temperatures_c, (image.height, image.width))
    assert pixels[4 - image.y:, 12 - image.x:][:4, :4].mean() == pytest.approx(
        done.value(
            "SELECT value FROM readings_in_context WHERE unit = 'A2' "
            "AND quantity LIKE 'surface%' AND readout = 1"
        ))
    assert done.stub.GetThermalImage(charts_pb.GetThermalImageRequest(unit="A2")).readout == 4
    for unit in ("REF", "nothing", ""):
        assert refusal(done.stub.GetThermalImage,
                       charts_pb.GetThermalImageRequest(unit=unit))[0] == "NOT_FOUND"


def test_a_fit_over_the_api_matches_the_fit_command(done):
    request = pb.FitTestRequest(models=["gamma", "kalman"], threshold=0.8, forecast_hours=[100, 2000],
                                until_hours=18, use_condition={"temperature_c":
                                                               40}, activation_energy_ev=0.5, only_use=True)
    printed = run_json("fit", done.database, "--model", "gamma", "--model", "kalman", "--threshold", 0.8,
                       "--at", 100, "--at", 2000, "--until", 18, "--use-temperature", 40,
                       "--activation-energy", 0.5, "--only-use")
    assert done.stub.FitTest(request) == ParseDict(printed,
                                                   fit_pb.FitReport()) and printed["fits"][0]["usable"]
    for fields in ({"models": ["weiner"]}, {"threshold": float("nan")}, {"until_hours":
                                                                         -1}, {"forecast_hours": [1] * 1001}):
        assert refusal(done.stub.FitTest, pb.FitTestRequest(**fields))[0] == "INVALID_ARGUMENT"


def test_simultaneous_fits_are_limited(done):
    calls = [done.stub.FitTest.future(pb.FitTestRequest(models=["all"])) for _ in range(12)]
    assert done.status().readouts == 5
    assert {call.code().name for call in calls} == {"OK", "RESOURCE_EXHAUSTED"}


def test_the_charts_agree_with_the_fits_and_the_readings(done):
    charts = done.stub.GetCharts(LATEST)
    (chart,) = charts.conditions
    headline = chart.fits[0]
    assert list(chart.fits) == list(done.status().fits)
    assert np.mean([unit.equivalent_hours[-1]
                    for unit in chart.trajectories]) == pytest.approx(headline.equivalent_hours)
    flux = {
        unit:
        np.array(done.column("SELECT value FROM readings WHERE unit = ? AND quantity = 'relative_flux'",
                             unit))
        for unit in ("A1", "REF")
    }
    assert list(chart.trajectories[0].values) == pytest.approx(flux["A1"] / flux["A1"][0] /
                                                               (flux["REF"] / flux["REF"][0]))
    for fit, curve in zip(chart.fits, chart.reliability, strict=True):
        lives = [fit.life_hours.b10.value, fit.life_hours.b50.value]
        assert np.interp(lives, curve.hours, curve.reliability) == pytest.approx([0.9, 0.5], abs=0.02)
    assert chart.forecast[0].mean.value == 1
    for unit, life in zip(chart.trajectories, chart.unit_lives, strict=True):
        assert life.age_hours == pytest.approx(unit.equivalent_hours[-1], rel=1e-4)

    def slope_ev(rates):
        return -8.617333e-5 * np.polyfit([1 / (rate.condition.temperature_c + 273.15) for rate in rates],
                                         [np.log(rate.per_1000h.value) for rate in rates], 1)[0]

    energy = headline.parameters["activation_energy_ev"]
    assert slope_ev(charts.arrhenius.line) == pytest.approx(energy.value)
    assert energy.lower < slope_ev(charts.arrhenius.observed) < energy.upper


def test_an_export_over_the_api_matches_the_export_command(done):
    for form, flags in ((pb.EXPORT_FORMAT_TABLE, []), (pb.EXPORT_FORMAT_READINGS, ["--readings"])):
        sent = b"".join(chunk.data for chunk in done.stub.Export(pb.ExportRequest(format=form)))
        assert sent.decode() == run("export", done.database, *flags).stdout
        assert done.http("POST", "/api/v1/Export", {"format": form}).body == sent
    assert len(pandas.read_csv(io.BytesIO(sent))) == done.value("SELECT count(*) FROM readings")


def test_the_python_example_produces_a_data_frame(lab):
    assert lab.play(benches.bench(daemon=lab.secure()), benches.plan()) == "completed"
    variables = {
        "PYTHONPATH": GENERATED, "ADTBENCH_TOKEN": lab.tokens["viewer"], "no_grpc_proxy": "127.0.0.1",
        "ADTBENCH_CERTIFICATE": lab.certificate, "COLUMNS": "200"
    }
    lines = subprocess.check_output([sys.executable, ROOT / "docs/examples/readings.py", lab.address],
                                    text=True, env={**os.environ, **variables}).splitlines()
    assert lines[0].split() == ["unit", *benches.STRESSED, "REF"] and len(lines) == 2 + 5
    assert float(lines[2].split()[1]) == pytest.approx(lab.value(
        "SELECT value FROM readings WHERE unit = 'A1' AND quantity = 'relative_flux' ORDER BY time_utc"))


def test_a_plan_is_validated_without_effect(lab):
    def validate(plan, **fields):
        return lab.stub.ValidatePlan(plan_pb.ValidatePlanRequest(plan_toml=to_toml(plan), **fields))

    lab.serve(benches.bench())
    uneven = benches.plan(step=[step("8h", 70), step("4h", 80), step("1h", 95, 200)])
    summary = validate(uneven)
    assert (summary.planned_hours, list(summary.chambers), len(summary.units)) == (13, ["oven"], 7)
    assert summary.steps[2].stress[0].condition == fit_pb.Condition(temperature_c=95, current_ma=200)
    assert refusal(validate, benches.plan(step=[step("1h", 200)]))[0] == "INVALID_ARGUMENT"
    assert refusal(lambda plan: validate(plan, as_amendment=True), uneven)[0] == "FAILED_PRECONDITION"
    assert lab.value("SELECT count(*) FROM tests") == 0
    lab.start(uneven)
    assert lab.settle() == "completed" and lab.status().readouts == summary.readouts == 5
    assert lab.stub.GetPlan(LATEST) == summary

    lab.start(LONG_PLAN)
    longer = {**LONG_PLAN, "step": [*LONG_PLAN["step"], step("5h", 80)]}
    assert "to 2 steps and 100005 h" in validate(longer, as_amendment=True).amendment
    assert refusal(lambda plan: validate(plan, as_amendment=True),
                   {**longer, "step": longer["step"][1:]})[0] == "INVALID_ARGUMENT"
    assert lab.stub.GetPlan(LATEST).planned_hours == 100000


def test_the_status_predicts_the_next_readout_and_the_end(lab):
    lab.serve(benches.bench(simulator={"speed": 15000})).start(benches.plan())
    lab.await_stress(13)
    told = lab.status()
    band = eventually(lambda: lab.stub.GetCharts(LATEST).conditions)[0].timelines[0]
    assert told.test_hours + told.hours_to_readout in (pytest.approx(18, abs=0.2), pytest.approx(24, abs=0.2))
    assert told.readouts + told.readouts_left == 5 and band.test_hours[-1] >= 12
    assert lab.settle() == "completed"
    took = pandas.Timestamp(lab.status().updated_utc) - pandas.Timestamp(told.updated_utc)
    # Cooling down from the second step takes a little longer than cooling down from the first step.
    assert told.hours_to_end == pytest.approx(took.total_seconds() / 3600, abs=0.6)
    assert told.hours_to_end > 24 - told.test_hours + 0.4 * told.readouts_left


def test_alarms_remain_while_the_problem_lasts_and_count_until_acknowledged(lab):
    lab.serve(
        benches.bench([fault("silence", "camera", "1h", "1000h"),
                       fault("door_open", "oven", "1h", "1000h")], simulator={"speed": 20000},
                      safety={"actions": {"door_open": "flag"}})).start(LONG_PLAN)
    eventually(lambda: lab.status().unacknowledged == 2)
    assert [(alarm.kind, alarm.subject) for alarm in lab.status().alarms] == [("door_open", "oven"),
                                                                              ("instrument_fault", "camera")]
    instruments = lab.stub.GetBench(pb.GetBenchRequest()).instruments
    assert [each.name for each in instruments if each.in_use and not each.problem] == benches.WIRED
    assert "door open" in lab.command("status").stdout
    for _ in range(2):
        seen = lab.stub.Acknowledge(LATEST)
        assert (seen.state, seen.unacknowledged, len(seen.alarms)) == (pb.STATE_RUNNING, 0, 2)
    assert lab.events("acknowledged") == ["an operator acknowledged 2 warnings or alarms"]


def test_a_request_takes_effect_once_even_across_a_crash(lab):
    lab.serve(benches.bench(simulator={"speed": 1}))
    calls = [("StartTest", pb.StartTestRequest(plan_toml=to_toml(LONG_PLAN), request_id="a")),
             ("AddNote", pb.AddNoteRequest(text="once", request_id="b")),
             ("ResumeTest", pb.TestRequest(request_id="changes nothing")),
             ("PauseTest", pb.TestRequest(request_id="d")),
             ("StopTest", pb.TestRequest(request_id="e"))]
    for name, request in calls:
        assert {call.result().test
                for call in [getattr(lab.stub, name).future(request) for _ in range(3)]} == {1}
    lab.start(LONG_PLAN)
    lab.kill()
    lab.serve()
    assert [getattr(lab.stub, name)(request).test for name, request in calls] == [1] * 5
    assert (lab.status().test, lab.status().state) == (2, pb.STATE_RUNNING)
    assert [len(lab.events(kind)) for kind in ("started", "note", "paused", "stopping")] == [2, 1, 1, 1]
    assert "another call" in refusal(lab.stub.AddNote, pb.AddNoteRequest(text="twice", request_id="b"))[1]
    assert "another call" in refusal(lab.stub.StopTest, pb.TestRequest(request_id="d"))[1]
    assert refusal(lab.stub.StopTest, pb.TestRequest(request_id="x" * 65))[0] == "INVALID_ARGUMENT"


def test_the_chamber_is_sampled_at_a_readout_and_at_a_trip(lab):
    plan = benches.plan(step=[step("100h", 70)], monitoring={"interval": "500h"}, readout={"interval": "3h"})
    assert lab.play(benches.bench([benches.fault("runaway", "oven", "9h", kelvin=200)]), plan) == "safe"
    request = charts_pb.GetSeriesRequest(unit="oven", quantity="temperature_c", max_points=5000)
    points = eventually(lambda: (found := lab.stub.GetSeries(request).points)[-1].max > 110 and found)
    assert sum(point.count for point in points) == 1 + lab.status().readouts + 1
