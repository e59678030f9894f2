"""Compares flux and colour with the values of a laboratory and of the CIE."""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from program import run, run_json

GRID = np.arange(380, 781, 5)


def figures(file, *flags):
    return [{**each, **each["light"]} for each in run_json("spectra", file, *flags)["spectra"]]


def led(scale=1.0):
    return scale * (np.exp(-((GRID - 450) / 10) ** 2 / 2) + 0.6 * np.exp(-((GRID - 590) / 40) ** 2 / 2))


def save(file, values):
    file.write_text("nm,power\n" + "".join(f"{nm},{value}\n" for nm, value in zip(GRID, values)))
    return file


def test_all_real_spectra_give_the_values_that_the_laboratory_reported(led_data):
    theirs = pd.read_csv(led_data / "Data_ID_3.csv")
    ours = pd.DataFrame(figures(led_data / "Data_ID_3.csv"))
    assert len(ours) == 50
    assert np.abs(ours.luminous_flux_lm / theirs.Flux_t - 1).max() < 5e-4
    assert np.abs(ours.cct_k - theirs.CCT_t).max() < 3
    assert np.abs(ours.colour_shift - theirs.Duv_t).max() < 2e-4


# CIE 15:2004, table T.8.
@pytest.mark.parametrize("name, x, y, cct_k, ra", [
    ("F1", 0.3131, 0.3371, 6430, 76), ("F2", 0.3721, 0.3751, 4230, 64), ("F4", 0.4402, 0.4031, 2940, 51),
    ("F7", 0.3129, 0.3292, 6500, 90), ("F8", 0.3458, 0.3586, 5000, 95), ("F11", 0.3805, 0.3769, 4000, 83)])
def test_the_standard_fluorescent_lamps(tmp_path, name, x, y, cct_k, ra):
    table = next(file for prefix in ("/usr", sys.prefix)
                 if (file := Path(prefix, f"share/colord/illuminant/CIE-{name}.sp")).exists())
    [lamp] = figures(save(tmp_path / "lamp.csv",
                          re.search(r"BEGIN_DATA\n(.*)", table.read_text())[1].split()))
    assert (lamp["x"], lamp["y"]) == pytest.approx((x, y), abs=3e-4)
    assert lamp["cct_k"] == pytest.approx(cct_k, abs=15)
    assert lamp["cri_ra"] == pytest.approx(ra, abs=0.7)


def test_a_black_body_lies_on_the_locus_and_has_a_cri_of_100(tmp_path):
    [body] = figures(save(tmp_path / "body.csv", 1e18 * GRID ** -5.0 / np.expm1(1.4388e7 / GRID / 3000)))
    assert body["cct_k"] == pytest.approx(3000, abs=1)
    assert body["duv"] == pytest.approx(0, abs=2e-5)
    assert body["cri_ra"] == pytest.approx(100, abs=0.05)


def test_the_bands_of_a_white_led(tmp_path):
    [light] = figures(save(tmp_path / "led.csv", led()), "--in", "W/nm")
    assert light["peak_nm"] == pytest.approx(450, abs=0.5)
    assert light["width_nm"] == pytest.approx(2.355 * 10, abs=0.3)
    assert light["die_flux_mw"] == pytest.approx(1e4 * np.sqrt(2 * np.pi), rel=0.02)
    assert light["phosphor_flux_mw"] == pytest.approx(0.6 * 4e4 * np.sqrt(2 * np.pi), rel=0.02)


@pytest.mark.parametrize("shape", ["rows", "pairs"])
def test_spectra_are_imported_as_their_flux(lab, shape):
    rows = [(unit, hours, 1 - hours * rate)
            for unit, rate in (("A", 1e-4), ("B", 2e-4))
            for hours in (0, 500, 1000)]
    if shape == "rows":
        text = "LED;Hours;" + ";".join(f"{nm} nm" for nm in GRID) + "\n" + "".join(
            f"{unit};{hours};" + ";".join(map(str, led(left))) + "\n" for unit, hours, left in rows)
    else:
        text = "LED;Hours;Wavelength (nm);Power\n" + "".join(f"{unit};{hours};{nm};{value}\n"
                                                             for unit, hours, left in rows
                                                             for nm, value in zip(GRID, led(left)))
    (lab.folder / "spectra.csv").write_text(text.replace(".", ","), encoding="utf-16")
    lab.command("import", lab.folder / "spectra.csv")
    flux = lab.column("SELECT value FROM readings WHERE unit = 'B' ORDER BY test_hours")
    assert np.divide(flux, flux[0]) == pytest.approx([1, 0.9, 0.8])


@pytest.mark.parametrize("place", [0, 9])
def test_a_faulty_spectrum_is_refused_with_its_line(tmp_path, place):
    file = save(tmp_path / "led.csv", [*led()[:place], "#DIV/0!", *led()[place + 1:]])
    assert f"led.csv:{place + 2}:" in run("spectra", file, status=2).stderr


def test_a_row_of_units_of_measure_is_not_used_as_the_name(tmp_path):
    file = save(tmp_path / "led.csv", led())
    file.write_text(file.read_text().replace("nm,power", "Wavelength,LED 7\nnm,mW/nm"))
    assert figures(file)[0]["unit"] == "LED 7"
