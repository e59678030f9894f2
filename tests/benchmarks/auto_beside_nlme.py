"""Measures the speed of `auto`.

It is compared with R's nlme on the textbook's LEDs, and with itself on ten times as many readouts or units.
"""

import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

from program import PROGRAM, ROOT
from timing import faster, ours, saved, show, timed


def nlme(folder):
    file = ROOT.parent / "shared" / "data" / "textbook" / "Luminosity.txt"
    if not file.exists():
        return print(f"| nlme is left out, because {file.name} is missing |")
    script = Path(__file__).with_name("power_law_with_nlme.R")
    peer_seconds, *energy = map(float, subprocess.check_output(["Rscript", script, file, "11"]).split())
    command = [PROGRAM, "fit", file, "--model", "auto", "--json"]
    seconds, report = timed(lambda: subprocess.run(command, check=True, capture_output=True).stdout, 11)
    own = json.loads(report)["fits"][0]["parameters"]["activation_energy_ev"]
    assert own["lower"] < energy[0] < own["upper"] and energy[1] < own["value"] < energy[2]
    agreement = "{:.2f} eV ({:.2f} to {:.2f}) vs {:.2f} ({:.2f} to {:.2f})".format(
        own["value"], own["lower"], own["upper"], *energy)

    readings = pd.read_csv(file, sep="\t")
    readings = pd.concat([readings.query("Hours == 336").assign(Hours=0, Luminosity=1), readings])
    readings = readings.sort_values(["celsius", "Unit", "Hours"])
    paths = saved(folder, "paths", readings.Hours, 1 - readings.Luminosity, readings.celsius)
    faster("`auto` on 75 LEDs vs nlme with one shape", ours("model", "auto", paths, 11), peer_seconds,
           agreement)
    whole, _ = timed(lambda: subprocess.run(["Rscript", script, file, "0"], check=True, capture_output=True),
                     5)
    faster("`auto` vs nlme, whole process", {"seconds": seconds}, whole, agreement)


def auto_scaling(folder):
    def fitted(units, readouts):
        hours, celsius = np.linspace(0, 6000, readouts + 1), np.repeat([55.0, 85, 105], units)[:, None]
        random = np.random.default_rng(4)
        speed = np.exp(0.6 / 8.617333262e-5 * (1 / 378.15 - 1 / (celsius + 273.15))
                       + random.normal(0, 0.15, celsius.shape))
        loss = 0.15 * (speed * hours / 6000)**0.7 + random.normal(0, 0.003,
                                                                  (len(celsius), len(hours))) * (hours > 0)
        return ours("model", "auto", saved(folder, "paths", np.tile(hours, len(celsius)), loss.ravel(),
                                           np.repeat(celsius, len(hours))), 5)

    small = fitted(20, 12)
    for work, large in (("120 readouts vs 12", fitted(20, 120)), ("600 units vs 60", fitted(200, 12))):
        assert small["b10"][1] < large["b10"][0] < small["b10"][2]
        show(f"`auto`, {work}", large["seconds"], small["seconds"],
             f"{large['seconds'] / small['seconds']:.3g} x the time",
             f"B10 x {large['b10'][0] / small['b10'][0]:.2f}")
