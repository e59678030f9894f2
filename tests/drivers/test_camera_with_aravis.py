"""Tests the camera driver with the real GigE Vision protocol and Aravis's fake camera."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import benches
from program import PATIENCE_S, PROGRAM, isolated


def check(lab, driver, name):
    camera = benches.instrument("camera", driver, f"GENICAM::{name}::INSTR", timeout="30s",
                                features={"Width": "96", "Height": "64"})
    nowhere = [benches.instrument("smu", "keithley-2400", "TCPIP::127.0.0.1::1::SOCKET"),
               benches.instrument("oven", "espec", "TCPIP::127.0.0.1::2::SOCKET")]
    bench = benches.small_bench(camera, *nowhere, unit={"region": [49, 29, 3, 3]}, simulator=None)
    done = subprocess.run([
        *isolated(), sys.executable,
        Path(__file__).with_name("gige_camera.py"), PROGRAM, "check",
        lab.write("bench.toml", bench), "--json"
    ], capture_output=True, timeout=PATIENCE_S)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)["instruments"][-1]


@pytest.mark.parametrize("name", ["127.0.0.1", "Aravis-GVTest"])
def test_a_region_is_read_over_the_network(lab, name):
    camera = check(lab, "genicam", name)
    assert camera["identity"].startswith("Aravis, Fake"), camera
    assert camera["reading"] == "96 x 64 pixels, 23.5 °C"


def test_the_flir_driver_refuses_a_camera_of_another_make(lab):
    assert "no feature IRFormat" in check(lab, "flir-a6x5", "127.0.0.1")["problem"]
