"""A glitch costs neither a unit nor the test."""

import time

import pytest

from benches import step
from mock_bench import plan
from program import eventually

SHORT_TEST = plan(step=[step("2s", 85, 100)], readout={"interval": "1s", "reference_temperature_c": None})


def test_a_slow_supply_is_judged_after_it_has_settled_and_no_relay_moves_before_it_has_discharged(bench):
    bench.wire(safety={"discharge_time": "200ms", "retire_after": "0s"})
    bench.smu.rise_s = bench.smu.fall_s = 0.15
    assert bench.play(None, SHORT_TEST) == "completed"
    assert bench.warnings() == [] and bench.scanner.moved_live == []
    fluxes = bench.column("SELECT DISTINCT round(value, 1) FROM readings WHERE quantity = 'relative_flux'")
    assert fluxes == [2]


@pytest.mark.parametrize("factor, reason", [(-1, "leads are swapped"), (0, "does not confirm it")])
@pytest.mark.parametrize("from_the_start", [False, True])
def test_a_voltmeter_that_disagrees_with_the_source_pauses_the_test(bench, factor, reason, from_the_start):
    if from_the_start:
        bench.wire().scanner.factor = factor
        bench.serve().start(plan())
    else:
        bench.begin().scanner.factor = factor
    assert reason in bench.alerted("wiring_in_doubt")
    assert (bench.settle(), bench.retired()) == ("paused", [])
    assert bench.query("SELECT * FROM readings WHERE unit = 'A1' AND quantity = 'voltage_v' AND value < 1 "
                       "AND quality = 'good'") == []
    bench.scanner.factor = 1
    bench.command("resume")
    bench.until_stressed()


def test_a_source_on_the_wrong_terminals_pauses_the_test(bench):
    bench.begin()
    with bench.now():
        bench.smu.power_cycle()
        bench.smu.cable_open = True
    assert "which terminals" in bench.alerted("wiring_in_doubt")
    assert (bench.settle(), bench.retired()) == ("paused", [])


def test_a_contact_that_closes_again_in_time_costs_nothing(bench):
    bench.wire(safety={"retire_after": "45s"}).begin()
    bench.leds["A2"].open = True
    bench.polls(10)
    bench.leds["A2"].open = False
    bench.polls(5)
    assert (bench.state(), bench.retired(), bench.warnings()) == ("running", [], [])


def test_a_scanner_without_power_costs_no_unit(bench):
    bench.begin()
    bench.leds["A2"].open = True
    eventually(lambda: bench.retired() == ["A2"])
    bench.until_stressed()
    # Its relays open, so the failed unit is back in the circuit.
    with bench.now():
        bench.scanner.silent = True
        bench.scanner.closed.clear()
    eventually(lambda: not bench.smu.on)
    bench.polls(20)
    bench.scanner.silent = False
    eventually(lambda: bench.smu.amperes() > 0)
    assert bench.retired() == ["A2"]


def test_many_failures_at_once_pause_the_test_and_an_operator_decides(bench):
    bench.wire({"A": ["A1", "A2", "A3", "A4"]}).begin()
    with bench.now():
        bench.leds["A1"].shorted = bench.leds["A3"].shorted = True
    assert "2 failures appeared at once" in bench.alerted("wiring_in_doubt")
    assert bench.retired() == []
    for unit in ("A1", "A3"):
        bench.command("remove", unit, "A short, seen under the microscope")
    bench.command("resume")
    bench.until_stressed()
    assert [led.name for led in bench.smu.in_circuit()] == ["A2", "A4"]
    assert bench.events("unit_removed")[0] == "an operator removed A1: A short, seen under the microscope"


def test_a_rounded_setting_is_accepted_if_it_is_close(bench):
    bench.wire().smu.step_a = 0.003
    bench.begin()
    commands = bench.smu.received.count("OUTP ON")
    bench.polls(5)
    assert bench.smu.received.count("OUTP ON") == commands and bench.warnings() == []
    assert bench.column("SELECT DISTINCT round(current_ma) FROM exposure") == [99]


def test_a_setting_that_is_rounded_too_far_is_tried_a_few_times_and_pauses_the_test(bench):
    bench.wire().smu.step_a = 0.06
    assert bench.play(None, plan()) == "paused"
    assert "carries 120.0 mA" in bench.status().reason and bench.smu.received.count("OUTP ON") <= 4


@pytest.mark.parametrize("fault", ["refused", "ignored"])
def test_a_command_without_effect_is_retried_with_backoff_and_becomes_an_alarm(bench, fault):
    bench.begin()
    setattr(bench.smu, fault, "OUTP ON")
    began, before = time.monotonic(), bench.smu.received.count("OUTP ON")
    bench.smu.on = False
    bench.alerted("command_failed")
    assert bench.smu.received.count("OUTP ON") - before <= 2 + (time.monotonic() - began) / 0.2
    setattr(bench.smu, fault, None)
    eventually(lambda: bench.smu.on and bench.alarms() == [])


def test_an_orderly_restart_does_not_blame_the_instruments(bench):
    bench.begin().shut_down()
    assert bench.is_off()
    bench.serve().until_stressed()
    assert bench.warnings() == ["gap"]
