"""Tests each fault of an instrument or its connection.

The test must complete, and no wrong value may be stored as good.
"""

import pytest

import audit
import benches
from benches import POLL_S, READOUTS_AT_S, WIRED, fault, step
from program import eventually

HOUR = 3600
GOOD_FLUX = ("SELECT count(*) FROM readings_in_context WHERE quantity = 'relative_flux' AND quality = 'good' "
             "GROUP BY readout")
# These times are during the first readout, during stress, and during the second readout.
MOMENTS = [f"{READOUTS_AT_S[0] + 11}s", "2h", f"{READOUTS_AT_S[1] + 23}s"]


def completes(lab, faults, **changes):
    assert lab.play(benches.bench(faults, **changes), benches.plan()) == "completed"
    journal = lab.close()
    assert audit.everything(lab, journal) == []
    return journal


@pytest.mark.parametrize("serial", [[], WIRED], ids=["tcp", "serial"])
@pytest.mark.parametrize("target", WIRED)
@pytest.mark.parametrize("kind", ["late_reply", "half_reply", "noise", "disconnect"])
def test_a_temporary_fault_loses_no_reading(lab, kind, target, serial):
    more = {"delay": "12s"} if kind == "late_reply" else {}
    journal = completes(lab, [fault(kind, target, at, **more) for at in MOMENTS], serial=serial)
    subjects = lab.column("SELECT subject FROM events WHERE kind IN ('instrument_fault', 'instrument_back')")
    assert len(subjects) >= 2 and set(subjects) == {target}
    assert lab.column(GOOD_FLUX) == [7] * 5
    assert audit.exposure_ratios(lab, journal) == pytest.approx([1] * 6, abs=0.005)


@pytest.mark.parametrize("serial", [[], WIRED], ids=["tcp", "serial"])
@pytest.mark.parametrize("target, event", [
    ("smu", "source_reset"), ("scanner", "relays_reset"), ("oven", "chamber_reset")])
def test_a_power_cycled_instrument_gets_its_settings_again(lab, target, event, serial):
    journal = completes(lab, [fault("power_cycle", target, at) for at in [MOMENTS[0], "7230s"]],
                        serial=serial)
    assert audit.event_seconds(lab, event)[-1] == pytest.approx(7230 + POLL_S / 2, abs=POLL_S)
    soon = 7230 + 2 * POLL_S
    assert [journal.at("output", "smu.a", soon), journal.at("bypassed", "REF", soon)] == [1, 1]
    assert journal.at("air_c", "oven", 3 * HOUR) > 70
    assert lab.column(GOOD_FLUX) == [7] * 5


@pytest.mark.parametrize("kind", ["silence", "unplug"])
@pytest.mark.parametrize("target", ["smu", "scanner"])
def test_ageing_continues_while_an_instrument_is_unreachable_for_hours(lab, kind, target):
    journal = completes(lab, [fault(kind, target, "2h", "3h")], serial=WIRED)
    assert len(lab.events("instrument_lost")) == len(lab.events("instrument_back")) == 1
    assert audit.event_seconds(lab, "instrument_back")[0] <= 5 * HOUR + POLL_S + 10
    assert journal.values("output", "smu.a", HOUR, 6 * HOUR) == []
    assert audit.exposure_ratios(lab, journal) == pytest.approx([1] * 6, abs=0.005)


@pytest.mark.parametrize("target, quantity", [
    ("spectrometer", "relative_flux"), ("camera", "surface_temperature_c")])
def test_a_failed_instrument_stops_neither_ageing_nor_monitoring(lab, target, quantity):
    completes(lab, [fault("silence", target, "2h")])
    assert lab.query("SELECT DISTINCT value, quality FROM readings_in_context WHERE quantity = ? "
                     "AND readout > 0", quantity) == [(None, "missing")]
    assert lab.value("SELECT count(*) FROM readings WHERE unit = 'B3' AND quantity = 'voltage_v' "
                     "AND quality = 'good'") >= 24 * 3
    assert len(lab.events("instrument_lost")) == 1


def test_swapped_adapters_are_not_mistaken_for_each_other(lab):
    completes(lab, [fault("swap", "smu", "2h", "1h", **{"with": "scanner"})], serial=WIRED)
    assert sorted(lab.column("SELECT subject FROM events WHERE kind = 'instrument_lost'")) == ["scanner",
                                                                                               "smu"]


def twin_bench(name, kind):
    """String B gets its own instrument. A fault swaps the device names of the two instruments' adapters."""
    bench = benches.bench([fault("swap", name, "2h", "1h", **{"with": "twin"})], serial=WIRED)
    original = next(each for each in bench["instrument"] if each["name"] == name)
    bench["instrument"].append({**original, "name": "twin", "address": "ASRL/nowhere/twin::INSTR"})
    bench["string"][0][kind], bench["string"][1][kind] = name, "twin"
    return bench


def test_sources_of_the_same_model_are_distinguished_by_serial_number(lab):
    assert lab.play(twin_bench("smu", "source"), benches.plan()) == "completed"
    assert all(" before. If it was replaced" in message for message in lab.events("instrument_lost"))
    assert len(lab.events("instrument_lost")) == 2
    assert not [note for note in lab.close().notes if HOUR < note[0] < 6 * HOUR]


def test_swapped_chambers_without_an_identity_cause_the_safe_state(lab):
    plan = benches.plan(group=[{"name": "a", "strings": ["A"]}, {"name": "b", "strings": ["B"]}],
                        step=[step("12h", {"a": 60, "b": 100})])
    assert lab.play(twin_bench("oven", "chamber"), plan) == "safe"
    assert "check the cables" in lab.status().reason
    eventually(lambda: lab.status().outputs_confirmed)
    assert lab.value("SELECT max(value) FROM readings WHERE unit = 'oven' AND quality = 'good'") < 65
    assert set(lab.close().values("setpoint_c", "oven")) == {25, 60}


def test_an_overflow_is_stored_without_a_value(lab):
    completes(lab, [fault("overflow", "scanner", "2h", "1h")])
    assert lab.query("SELECT DISTINCT value FROM readings WHERE quality = 'overflow'") == [(None,)]
    assert lab.value("SELECT max(value) FROM readings WHERE quantity = 'voltage_v'") < 14


def test_a_saturated_spectrum_is_flagged(lab):
    completes(lab, [fault("saturate", "spectrometer", "6h", "2h")])
    assert lab.query("SELECT readout, count(*) FROM readings_in_context WHERE quality = 'saturated'") == [(1,
                                                                                                           7)]
    assert lab.events("readout_flawed")[0].startswith("readout 1 ")


def test_lost_framing_is_noticed_and_the_spectrum_taken_again(lab):
    completes(lab, [fault("lose_framing", "spectrometer", at) for at in MOMENTS])
    assert "the framing is lost" in lab.events("instrument_fault")[0]
    assert lab.column(GOOD_FLUX) == [7] * 5
