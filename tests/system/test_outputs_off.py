"""Outputs go off when readings fail, when ports are swapped, and when a sensor is over range."""

import pytest

import audit
import benches
from benches import POLL_S, fault, instrument, small_bench, small_plan
from program import eventually

HOUR = 3600
CHAMBERS = ["climats-spirale", "espec", "watlow-f4", "watlow-f4t", "watlow-f4t-scpi",
            "weiss-ascii2", "weiss-simserv"]
SOURCES = {"keithley-2400": 1, "keithley-2450": 1, "keithley-2600": "a",
           "keysight-e36312a": 2, "rigol-dp832": 1}


@pytest.mark.parametrize("driver", CHAMBERS)
def test_a_chamber_whose_temperature_cannot_be_parsed_gets_its_safe_setpoint(lab, driver):
    bench = small_bench(instrument("oven", driver), faults=[fault("bad_reading", "oven", "2h")])
    assert lab.play(bench, small_plan()) == "safe"
    eventually(lambda: lab.journal().at("setpoint_c", "oven") == 25)
    tripped_s, = audit.event_seconds(lab, "temperature_lost")
    set_s = lab.journal().first("setpoint_c", "oven", lambda celsius: celsius == 25, 2 * HOUR)
    assert set_s < tripped_s + POLL_S


@pytest.mark.parametrize("driver", SOURCES)
def test_a_source_whose_measurement_cannot_be_parsed_is_switched_off(lab, driver):
    bench = small_bench(instrument("smu", driver), string={"channel": SOURCES[driver]},
                        faults=[fault("bad_reading", "smu", "2h"), fault("alarm", "oven", "3h")])
    assert lab.play(bench, small_plan()) == "safe"
    eventually(lambda: lab.journal().at("string_current_ma", "A") == 0)
    off_s = lab.journal().first("string_current_ma", "A", lambda current: current == 0, 2 * HOUR)
    assert off_s < 3 * HOUR + POLL_S


def test_a_source_is_switched_off_at_the_port_of_the_instrument_it_was_swapped_with(lab):
    faults = [fault("swap", "smu", "2h", **{"with": "scanner"}), fault("alarm", "oven", "3h")]
    assert lab.play(benches.bench(faults, serial=("smu", "scanner")), benches.plan()) == "safe"
    eventually(lambda: not any(lab.journal().at("output", channel) for channel in audit.CHANNELS.values()))
    assert lab.journal().first("output", "smu.b", lambda on: not on, 2 * HOUR) < 3 * HOUR + 2 * POLL_S


def test_a_chamber_gets_its_safe_setpoint_at_the_port_of_the_instrument_it_was_swapped_with(lab):
    faults = [fault("swap", "oven", "2h", **{"with": "scanner"})]
    assert lab.play(benches.bench(faults, serial=("oven", "scanner")), benches.plan()) == "safe"
    eventually(lambda: lab.journal().at("setpoint_c", "oven") == 25)
    assert lab.journal().at("setpoint_c", "oven", 2 * HOUR + 900 + 2 * POLL_S) == 25


def test_one_pixel_over_range_is_a_hot_unit(lab):
    assert lab.play(benches.bench([fault("over_range", "B2", "2h")]), benches.plan()) == "safe"
    assert "unit B2 is too hot for its sensor" in lab.status().reason


def test_a_runaway_that_ignores_the_safe_setpoint_repeats_the_call_to_cut_the_power(lab):
    assert lab.play(benches.bench([fault("runaway", "oven", "2h", kelvin=60)]), benches.plan()) == "safe"
    eventually(lambda: lab.events("cut_power"))
    assert "goes on heating" in lab.events("cut_power")[0] or "has not cooled" in lab.events("cut_power")[0]
    tripped_s, = audit.event_seconds(lab, "chamber_over_temperature")
    assert audit.event_seconds(lab, "cut_power")[0] < tripped_s + 900
