"""The models and indicators on a running bench."""

import contextlib
import csv
import io
import re
import sqlite3

import numpy as np
import pytest

from api import pb
from benches import bench, merged, plan, step
from program import eventually, run, run_json

MODELS = re.findall(r"^  (\S+)  ", run("fit", "--help").stdout.split("Models:")[1], re.MULTILINE)


def final_fits(lab):
    return list(lab.stub.Watch(pb.WatchRequest(without_readings=True)))[-1].status.fits


@pytest.mark.parametrize("steps, use_c, unusable", [
    ([step("36h", 85)], None, {}),
    ([step("24h", 65), step("18h", 95)], 55,
     dict.fromkeys(["tm21", "tm21-2021", "interval-pooled"], "constant stress")
     | {"gamma-moments": "give it"}),
])
def test_every_model_is_fitted_online_or_says_why_not(lab, steps, use_c, unusable):
    lab.play(bench(simulator={"led": {"flux_loss_pct_per_1000h": 1200}}), plan(
        step=steps, readout={"interval": "90min"},
        analysis={"models": MODELS, "use_temperature_c": use_c, "failure_threshold": 0.8}))
    fits = final_fits(lab)
    assert [fit.model for fit in fits] == MODELS and len(MODELS) == 33
    assert [(fit.model, fit.warnings[0]) for fit in fits if fit.usable == (fit.model in unusable)] == []
    for fit in fits:
        if fit.usable:
            assert fit.life_hours.b50.value == pytest.approx(fits[0].life_hours.b50.value, rel=0.6), fit.model
        else:
            assert unusable[fit.model] in fit.warnings[0]
    # The simulated units have 10 K/W, and turn about 0.7 W into heat.
    assert 6 < fits[MODELS.index("self-heating")].parameters["a"].value < 9


def test_gp_time_is_updated_with_each_reading_across_a_restart(lab):
    def age_beyond_readout():
        status = lab.status()
        stored = lab.value("SELECT max(json_extract(json, '$.unit_lives[0].age_hours')) FROM fits")
        return stored and status.fits and status.fits[0].unit_lives[0].age_hours > stored and (
            status.fits[0].unit_lives[0].age_hours)

    lab.serve(bench(simulator={"speed": 7200})).start(plan(
        step=[step("3h", 70), step("200h", 70)], monitoring={"interval": "10min"},
        readout={"interval": "500h", "reference_temperature_c": None},
        analysis={"indicator": "voltage", "models": ["gp-time"], "use_temperature_c": None}))
    first = eventually(age_beyond_readout, "an update between readouts")
    lab.kill()
    lab.serve()
    eventually(lambda: (age_beyond_readout() or 0) > first + 0.5, "updates after the restart")
    assert lab.value("SELECT count(*) FROM fits") == 1


def test_voltages_under_stress_are_corrected_for_temperature(lab):
    lab.play(bench(simulator={"led": {"flux_loss_pct_per_1000h": 50}}),
             plan(monitoring={"interval": "10min"}))
    flags = ["--indicator", "voltage", "--model", "gp-time", "--activation-energy", 0.6]
    fit = run_json("fit", lab.database, *flags)["fits"][0]
    (coefficient,) = re.findall(r"corrected by (\S+) %/K", " ".join(fit["warnings"]))
    first_volts = lab.value("SELECT value FROM readings WHERE unit = 'A1' AND quantity = 'voltage_v' "
                            "AND test_hours > 2")
    assert float(coefficient) == pytest.approx(100 * -0.002 / first_volts, rel=0.03)
    exported = run("export", lab.database, "--monitoring", *flags).stdout
    values = [float(row["corrected"]) for row in csv.DictReader(io.StringIO(exported)) if row["unit"] == "A1"]
    # Without the correction, the step of 25 K would change the voltage by 1.8 %.
    assert len(values) > 100 and np.abs(np.diff(values)).max() < 0.003
    assert run_json("fit", "/dev/stdin", input=exported)["fits"][0]["parameters"] == fit["parameters"]


def test_humidity_is_part_of_the_exposure(lab):
    humid = bench()
    humid["instrument"][2] = merged(humid["instrument"][2], {"humidity": True})
    lab.play(humid, plan(step=[step("96h", 80, humidity_pct=80)], readout={"interval": "24h"}, analysis={
        "use_temperature_c": None, "use_humidity_pct": 40, "humidity_exponent": 2,
        "activation_energy_ev": 0}))
    at_use, as_tested = run_json("fit", lab.database, "--model", "wiener")["fits"]
    assert as_tested["condition"]["humidity_pct"] == pytest.approx(80, abs=2)
    assert at_use["equivalent_hours"] / as_tested["equivalent_hours"] == pytest.approx(4, rel=0.1)


def test_power_and_colour_of_real_spectra_match_the_laboratory_values(lab, led_data):
    """The test's own spectra are replaced with the spectra of set 3."""
    lab.play(bench(), plan(reference_units=[], step=[step("9h", 70)], readout={"interval": "1h"}))
    lab.close()
    with open(led_data / "Data_ID_3.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    lamps = dict(zip("12345", ["A1", "A2", "A3", "B1", "B2"]))
    wavelengths = np.arange(380, 781)
    with contextlib.closing(sqlite3.connect(lab.database)) as db, db:
        db.execute("UPDATE wavelength_scales SET wavelengths_nm = ?", [wavelengths.astype("<f4").tobytes()])
        for row in rows:
            row["spectrum"] = np.array([row[f"SPD_{nm}_nm"] for nm in wavelengths], "<f4")
            db.execute("UPDATE spectra SET counts_per_ms = ? WHERE unit = ? AND sample IN "
                       "(SELECT id FROM samples WHERE readout = ?)",
                       [row["spectrum"].tobytes(), lamps[row["Test_ID"]], int(row["Sample_ID"]) - 1])

    def measured(indicator):
        text = run("export", lab.database, "--indicator", indicator, "--threshold", 0.5).stdout
        return [float(row["value"]) for row in csv.DictReader(io.StringIO(text))]

    assert measured("cct_shift") == pytest.approx([float(row["CCT_t"]) for row in rows], abs=2)
    assert measured("colour_shift") == pytest.approx([float(row["Duv_t"]) for row in rows], abs=1e-4)
    assert measured("power") == pytest.approx([np.trapz(row["spectrum"]) for row in rows], rel=1e-5)
