"""The demo, and the example benches and plans."""

import signal
import subprocess

import pytest

import benches
from program import ROOT, eventually, run, run_json

QUICK = ["--speed", "max", "--listen", "127.0.0.1:0"]


def small_demo(lab, **changes):
    return ["demo", "--bench", lab.write("bench.toml", benches.bench(**changes)),
            "--plan", lab.write("plan.toml", benches.plan()), "--listen", "127.0.0.1:0"]


def test_the_demo_converges_to_the_true_lifetime(lab):
    done = lab.command("demo", *QUICK, "--seed", 2)
    assert "step 3/3" in done.stderr and "B50" in done.stderr
    for part in ("completed after 1500 h", "20 units", "true B50 is 22,100 h", "times as much as"):
        assert part in done.stdout

    report = lab.command_json("demo", *QUICK)
    headline = report["fits"][0]
    life = headline["life_hours"]
    assert headline["condition"] == {"temperature_c": 55, "current_ma": 350}
    assert life["b50"]["lower"] < report["truth"]["b50_hours"] < life["b50"]["upper"]
    assert life["b10"]["value"] < life["b50"]["value"] < life["mean"]["value"]
    assert headline["equivalent_hours"] / headline["setpoint_equivalent_hours"] == pytest.approx(1.43,
                                                                                                 abs=0.05)
    widths = lab.column("SELECT json_extract(json, '$.life_hours.b50.upper') / json_extract(json, "
                        "'$.life_hours.b50.lower') AS width FROM fits WHERE model = 'wiener-mixed' AND width")
    assert widths[0] > 2 * widths[-1]
    assert run_json("fit", lab.database)["fits"][:4] == report["fits"]


def test_a_seed_gives_the_same_run_at_any_speed(lab):
    def fits(name, *flags):
        return run_json(*small_demo(lab), "--dir", lab.folder / name, *flags)["fits"]

    first = fits("a", "--seed", 5)
    assert fits("b", "--seed", 5) == first
    assert fits("c", "--seed", 6) != first
    slow = fits("d", "--seed", 5, "--speed", 50000)
    assert slow[0]["life_hours"]["b50"] == pytest.approx(first[0]["life_hours"]["b50"], rel=1e-3)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_the_demo_continues_in_the_same_directory(lab, how):
    demo = lab.launch(*small_demo(lab, simulator={"speed": 5000}), "--dir", lab.data, stdout=subprocess.PIPE)
    eventually((lab.data / "address").exists)
    eventually(lambda: lab.value("SELECT count(*) FROM progress WHERE stress_us > 0"))
    demo.send_signal(how)
    assert demo.wait() == (0 if how == signal.SIGINT else -how)
    assert "completed after 24 h" in run(*small_demo(lab), "--dir", lab.data).stdout
    assert lab.value("SELECT count(*) FROM tests") == len(lab.events("gap")) == 1


@pytest.mark.parametrize("name, units, hours, readouts", [
    ("la", 5, 960, 41), ("truong", 19, 1500, 33), ("ibrahim", 16, 1633, 72), ("lm80", 60, 6000, 13)])
def test_each_example_completes_and_gives_a_lifetime(lab, name, units, hours, readouts):
    files = ROOT / "config" / name
    report = lab.command_json("demo", *QUICK, "--bench", files / "bench.toml", "--plan", files / "plan.toml")
    assert lab.query("SELECT state, stress_us / 3600e6, readouts FROM progress") == [
        ("completed", hours, readouts)]
    assert (report["fits"][0]["usable"], report["fits"][0]["units"]) == (True, units)
    assert lab.column("SELECT message FROM events WHERE severity != 'info'") == []
    assert lab.column("SELECT DISTINCT quality FROM readings") == ["good"]
