"""Outputs go off, whatever else has failed."""

import os
import pty
import resource
import signal
import socket
import termios
import time

import pytest

from benches import merged, renamed, step
from mock_bench import plan
from program import eventually

TWO_STRINGS = {"A": ["A1", "A2"], "B": ["B1", "B2"]}
WITH_THERMOCOUPLE = {"thermometer": "scanner", "thermometer_channel": 120}


def test_a_source_that_cannot_be_read_is_still_switched_off(bench):
    bench.begin()
    bench.smu.garbled = r"READ\?"
    bench.chamber.heads_for = 130
    eventually(lambda: bench.events("safe_confirmed"))
    assert bench.is_off()


def test_a_chamber_that_cannot_be_read_still_gets_its_safe_setpoint(bench):
    bench.begin()
    bench.chamber.garbled = r".*PVALUE\?"
    bench.polls(2)
    bench.send("pause")
    eventually(bench.is_off)


@pytest.mark.parametrize("restart", [False, True], ids=["same daemon", "next daemon"])
def test_outputs_that_were_out_of_reach_at_the_end_go_off_later(bench, restart):
    bench.begin()
    bench.smu.silent = bench.chamber.silent = True
    bench.send("stop")
    assert "cut the power" in bench.alerted("cut_power")
    eventually(lambda: bench.state() == "stopped")
    assert "NOT CONFIRMED OFF" in bench.command("status").stdout
    if restart:
        bench.kill()
        bench.serve()
    assert bench.smu.on
    bench.smu.silent = bench.chamber.silent = False
    eventually(bench.is_off)
    eventually(lambda: bench.alarms() == [])


def rename_a_unit(bench):
    bench.write("bench.toml", renamed(bench.file, "A3", "A4"))


def rename_the_string(bench):
    bench.write("bench.toml", renamed(bench.file, "A", "Z"))


def break_the_bench_file(bench):
    (bench.folder / "bench.toml").write_text("[limits\n")


def destroy_the_database(bench):
    for file in bench.data.glob("adtbench.db*"):
        file.rename(bench.folder / file.name)
    bench.database.write_bytes(b"not a database" * 100)


def delete_the_database(bench):
    destroy_the_database(bench)
    bench.database.unlink()


@pytest.mark.parametrize("mishap, advice", [
    (rename_a_unit, "the wiring of its units has changed"), (rename_the_string, "no longer has string A"),
    (break_the_bench_file, "bench.toml:1"), (destroy_the_database, "adtbench salvage"),
    (delete_the_database, "deleted or replaced")])
def test_a_daemon_that_cannot_continue_makes_the_bench_safe_and_continues_after_the_repair(bench, mishap,
                                                                                           advice):
    bench.begin().kill()
    mishap(bench)
    bench.serve()
    eventually(bench.is_off)
    assert advice in bench.alerted("needs_repair")
    assert advice in bench.command("status").stdout and bench.state() == "error"
    assert advice in bench.command("start", bench.write("plan.toml", plan()), status=1).stderr

    bench.shut_down()
    bench.write("bench.toml", bench.file)
    if (bench.folder / "adtbench.db").exists():
        for file in bench.data.glob("adtbench.db*"):
            file.unlink()
        for file in bench.folder.glob("adtbench.db*"):
            file.rename(bench.data / file.name)
    bench.serve().until_stressed()
    assert bench.smu.on and bench.status().test == 1


@pytest.mark.parametrize("mishap", [rename_a_unit, delete_the_database])
def test_a_test_that_cannot_continue_can_be_stopped_for_a_new_one(bench, mishap):
    bench.begin().kill()
    mishap(bench)
    bench.serve().command("stop")
    bench.start(plan())
    bench.until_stressed()
    assert bench.alarms() == []


def test_outputs_go_off_even_without_the_files_that_earlier_versions_did_not_keep(bench):
    bench.begin().kill()
    for name in ("outputs", "last_good_bench.toml"):
        (bench.data / name).unlink()
    rename_the_string(bench)
    bench.serve().alerted("needs_repair")
    eventually(bench.is_off)


def test_missing_credentials_leave_no_output_on(bench):
    bench.begin().kill()
    bench.launch_daemon(merged(bench.file, {"daemon": {"credentials": str(bench.folder / "absent")}}))
    assert "absent" in bench.alerted("needs_repair")
    eventually(bench.is_off)


def test_a_port_in_use_does_not_end_the_test(bench):
    bench.begin().kill()
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        bench.serve(address=f"127.0.0.1:{squatter.getsockname()[1]}")
        assert bench.address in bench.alerted("port_in_use")
        bench.until_stressed()


def test_a_limit_lowered_below_a_finished_step_does_not_halt_the_test(bench):
    bench.begin(step=[step("1s", 95, 100), step("1h", 60, 100)])
    eventually(lambda: bench.status().step == 2)
    bench.kill()
    bench.serve(merged(bench.file, {"limits": {"max_temperature_c": 70},
                                    "safety": {"trip_temperature_c": 110}}))
    bench.until_stressed()
    assert bench.chamber.setpoint_c == 60


def light_by_hand(source):
    source.function, source.level_a, source.on = "CURR", 0.35, True


def test_no_test_starts_beside_a_lit_string_and_an_idle_daemon_leaves_it_alone(bench):
    other = bench.wire(TWO_STRINGS).sources["B"]
    light_by_hand(other)
    bench.chamber.setpoint_c = 60
    bench.serve().polls(3)
    refusal = bench.command("start", bench.write("plan.toml", plan()), status=1).stderr
    assert "string B in chamber oven is on, and belongs to no test" in refusal
    bench.polls(3)
    assert other.on and bench.chamber.setpoint_c == 60


def test_a_trip_switches_off_every_string_in_the_chamber(bench):
    bench.wire(TWO_STRINGS).begin()
    light_by_hand(bench.sources["B"])
    bench.chamber.heads_for = 130
    eventually(lambda: bench.events("safe_confirmed"))
    assert bench.is_off()


def test_an_idle_daemon_trips_too(bench):
    light_by_hand(bench.wire().smu)
    bench.serve()
    bench.chamber.setpoint_c = 140
    assert "above the limit of 110 °C" in bench.alerted("chamber_over_temperature")
    eventually(bench.is_off)


def test_a_stopped_terminal_does_not_stop_the_interlocks(bench):
    keyboard, terminal = pty.openpty()
    bench.wire().serve(stderr=terminal).start(plan())
    bench.until_stressed()
    termios.tcflow(terminal, termios.TCOOFF)
    bench.chamber.heads_for = 130
    eventually(bench.is_off)
    termios.tcflow(terminal, termios.TCOON)
    bench.shut_down()
    os.close(keyboard)
    os.close(terminal)


@pytest.mark.parametrize("size", [8192, 1], ids=["database full", "nothing can be written"])
@pytest.mark.parametrize("cause", ["stop", "trip"])
def test_a_stop_or_a_trip_survives_a_restart_on_a_full_disk(bench, cause, size):
    bench.begin()
    resource.prlimit(bench.daemon.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
    bench.alerted("storage_failed")
    if cause == "stop":
        bench.command("stop")
    else:
        bench.chamber.false_readings = [130] * 4
        eventually(lambda: bench.state() == "safe")
        bench.command("pause")
    bench.kill()
    before = bench.smu.received.count("OUTP ON")
    assert bench.serve().settle() == ("stopped" if (cause, size) == ("stop", 8192) else "safe")
    assert bench.smu.received.count("OUTP ON") == before and bench.is_off()


@pytest.mark.parametrize("instrument, command", [("chamber", r".*SPOINT \d"), ("smu", "OUTP OFF")])
def test_an_instrument_that_ignores_the_way_to_safety_raises_an_alarm_again_and_again(bench, instrument,
                                                                                      command):
    bench.wire(alerts={"repeat_after": "1s"}).begin()
    getattr(bench, instrument).ignored = command
    bench.send("pause")
    bench.alerted("command_failed")
    eventually(lambda: bench.webhook.kinds().count("cut_power") >= 2)
    getattr(bench, instrument).ignored = None
    eventually(lambda: bench.is_off() and bench.alarms() == [])


def test_a_chamber_that_goes_on_heating_after_a_trip_asks_for_the_power_to_be_cut(bench):
    bench.begin(monitoring={"interval": "1h"})
    bench.chamber.heads_for = 120
    eventually(lambda: bench.events("safe_confirmed"))
    bench.chamber.heads_for = 168
    assert "cut the power" in bench.alerted("cut_power")
    eventually(lambda: "off at 168." in bench.command("status").stdout)
    # The hazard lasts, and the test can still be ended.
    bench.command("stop")
    assert bench.state() == "stopped" and "cut_power" in bench.alarms()
    bench.chamber.heads_for = None
    eventually(lambda: bench.alarms() == [])


@pytest.mark.parametrize("failure", ["controller silent", "controller reads low", "thermocouple silent"])
def test_either_thermometer_trips_alone(bench, failure):
    bench.wire(oven=WITH_THERMOCOUPLE).begin()
    bench.chamber.silent = failure == "controller silent"
    bench.chamber.sensor_error_k = -40 * (failure == "controller reads low")
    bench.scanner.silent = failure == "thermocouple silent"
    bench.chamber.heads_for = 115
    assert "above the limit of 110 °C" in bench.alerted("chamber_over_temperature")
    eventually(lambda: not bench.smu.on)


def test_a_reading_over_range_is_hot(bench):
    bench.begin()
    bench.chamber.sensor_error_k = 900
    assert "too hot for its sensor" in bench.alerted("chamber_over_temperature")


def test_a_source_is_not_switched_on_while_its_relays_are_unknown(bench):
    bench.wire({"A": ["A1", "A2", "REF"]}).begin(reference_units=["REF"])
    with bench.now():
        lit_s = bench.leds["REF"].lit_s
        bench.smu.power_cycle()
        bench.scanner.silent = True
        bench.scanner.closed.clear()
    bench.alerted("source_reset")
    bench.polls(15)
    assert not bench.smu.on
    bench.scanner.silent = False
    bench.until_stressed()
    assert bench.leds["REF"].lit_s == lit_s


@pytest.mark.parametrize("longest_gap, state", [("6s", "holding"), ("1h", "running")])
def test_a_sleep_is_a_gap_and_no_lost_temperature(bench, longest_gap, state):
    bench.wire(safety={"temperature_lost_after": "4s"}).begin(recovery={"longest_gap": longest_gap})
    bench.daemon.send_signal(signal.SIGSTOP)
    for instrument in bench.instruments():
        instrument.drop_connections()
    time.sleep(7)
    bench.daemon.send_signal(signal.SIGCONT)
    assert "was asleep" in bench.alerted("gap")
    bench.polls(5)
    assert bench.state() == state
    assert bench.value("SELECT 3600 * sum(hours) FROM exposure WHERE certainty != 'measured'") >= 7
