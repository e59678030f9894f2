"""What is stored as measured, or as good, was measured."""

import contextlib
import sqlite3

import pytest

from benches import step
from mock_bench import plan
from program import eventually, run

DAMP_HEAT = [step("1h", 85, 100, humidity_pct=85)]


def test_a_current_off_its_setpoint_pauses_the_test(bench):
    bench.begin()
    bench.smu.gain = 0.6
    assert "carries 60.0 mA, but should carry 100 mA" in bench.alerted("current_off_setpoint")
    assert bench.state() == "paused"


def test_the_exposure_has_the_measured_current(bench):
    bench.wire().smu.gain = 0.97
    assert bench.play(None, plan(step=[step("3s", 85, 100)], readout={"interval": "1s"})) == "completed"
    assert bench.column("SELECT DISTINCT round(current_ma, 3) FROM exposure") == [97]
    assert bench.warnings() == []
    assert "85 °C, 97 mA" in run("fit", bench.database, "--use-temperature", 85).stdout


def test_lost_humidity_pauses_the_test(bench):
    bench.wire(oven={"humidity": True}, safety={"setpoint_timeout": "3s"}).begin(step=DAMP_HEAT)
    eventually(lambda: bench.chamber.humidity_pct > 84)
    bench.chamber.has_water = False
    assert "is at 10 % RH" in bench.alerted("humidity_off_setpoint")
    eventually(bench.is_off)
    assert bench.value("SELECT humidity_pct FROM exposure WHERE hours > 1e-5 ORDER BY id DESC") < 11


def test_no_dew_forms_on_the_way_to_damp_heat_or_back(bench):
    bench.wire(oven={"humidity": True}).chamber.lag_s = 0.4
    damp = plan(step=[step("5s", 85, 100, humidity_pct=85)], readout={"stable_for": "1s"})
    assert bench.play(None, damp) == "completed"
    assert bench.value("SELECT max(value) FROM readings WHERE quantity = 'humidity_pct'") > 80
    assert bench.chamber.dew_seconds == 0
    # The check can fail: dew forms if both setpoints move together.
    bench.shut_down()
    for setpoints in ((85, 85), (25, 85)):
        with bench.now():
            bench.chamber.setpoint_c, bench.chamber.setpoint_pct = setpoints
            for _ in range(400):
                bench.chamber.advance(0.01)
    assert bench.chamber.dew_seconds > 0


def test_a_single_impossible_temperature_is_flagged_and_not_used(bench):
    bench.begin()
    first = bench.value("SELECT max(id) FROM exposure")
    for spike in (-200, -40, 140):
        bench.chamber.false_readings = [spike]
        bench.polls(3)
    eventually(lambda: bench.column("SELECT value FROM readings WHERE quality = 'unconfirmed' AND "
                                    "quantity = 'temperature_c' AND value NOT BETWEEN 20 AND 90"
                                    ) == [-200, -40, 140])
    assert bench.column("SELECT DISTINCT round(temperature_c) FROM exposure WHERE id > ?", first) == [85]
    assert bench.state() == "running" and bench.warnings() == []
    assert len(bench.events("implausible_reading")) == 1


@pytest.mark.parametrize("from_the_start", [False, True])
def test_darkness_is_never_a_good_flux(bench, from_the_start):
    bench.wire().meter.fibre_on = not from_the_start
    bench.serve().start(plan(step=[step("3s", 85, 100)],
                             readout={"interval": "1s", "reference_temperature_c": None}))
    eventually(lambda: bench.status().readouts > 0)
    bench.meter.fibre_on = False
    assert bench.settle() == "completed"
    assert bench.column("SELECT DISTINCT quality FROM readings "
                        "WHERE quantity = 'relative_flux' AND value < 0.01") == ["weak"]


def test_a_gap_that_ends_at_another_temperature_gets_bounds(bench):
    bench.begin().kill()
    bench.chamber.heads_for = 60
    with contextlib.closing(sqlite3.connect(bench.database)) as database, database:
        for table in ("progress", "string_progress"):
            database.execute(f"UPDATE {table} SET monotonic_us = monotonic_us - 46 * 3600e6")
    bench.chamber.air_c = 60
    bench.serve()
    gap = eventually(lambda: bench.query("SELECT certainty, round(hours), round(lowest_temperature_c), "
                                         "round(temperature_c) FROM exposure WHERE hours > 1"))
    assert gap == [("uncertain", 46, 60, 85)]


def test_a_wall_clock_that_is_behind_after_a_reboot_makes_the_gap_unknown(bench):
    bench.begin(recovery={"longest_gap": "40h"}).kill()
    with contextlib.closing(sqlite3.connect(bench.database)) as database, database:
        database.execute("UPDATE progress SET monotonic_epoch = 'another boot', time_ms = time_ms + 86400000")
    assert bench.serve().settle() == "holding"
    assert "the PC's clock is behind" in bench.status().reason
    gap = eventually(lambda: bench.query("SELECT certainty, round(hours) FROM exposure WHERE hours > 1"))
    assert gap == [("uncertain", 40)]
