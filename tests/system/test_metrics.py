"""Checks /metrics and the example alert rules with Prometheus's own promtool."""

import json
import re
import shutil
import subprocess

import pytest

import benches
from api import LATEST
from benches import step
from program import ROOT, eventually

EXAMPLES = ROOT / "config" / "prometheus"


def promtool(*arguments, **options):
    done = subprocess.run(["promtool", *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def scrape(lab):
    text = lab.http("GET", "/metrics", token=lab.tokens["viewer"]).body.decode()
    promtool("check", "metrics", input=text)
    pairs = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
    assert len(dict(pairs)) == len(pairs)
    return {name.removeprefix("adtbench_"): float(value) for name, value in pairs}


def test_metrics_follow_a_test(lab):
    lab.serve(benches.bench(name='a "b" \\ c\nd', daemon=lab.secure()))
    idle = scrape(lab)
    assert idle['state{state="idle"}'] == 1 and any('bench="a \\"b\\" \\\\ c\\nd"' in name for name in idle)

    lab.start(benches.plan(step=[step("12h", 70), step("12h", 95), step("1h", 95, hold="wait")]))
    assert lab.settle() == "holding"
    status = eventually(lambda: (now := lab.status()).fitted_readout == 4 and now.outputs_confirmed and now)
    held = scrape(lab)
    assert [name for name in held if name.startswith("state") and held[name]] == ['state{state="holding"}']
    assert (held["stress_seconds"], held["step"], held["readouts"],
            held["unacknowledged_events"]) == (24 * 3600, 3, 5, 1)
    assert held['life_seconds{model="auto",life="b10",bound="lower"}'] == pytest.approx(
        3600 * status.fits[0].life_hours.b10.lower)
    assert held['chamber_temperature_celsius{chamber="oven"}'] == pytest.approx(25, abs=2)
    assert held['instrument_up{instrument="smu"}'] == 1 and held['string_current_amperes{string="A"}'] == 0
    assert 0 <= held["last_sample_age_seconds"] <= held["monitoring_interval_seconds"] + 5 == 1205
    named = set(re.findall(r"adtbench_(\w+)", (EXAMPLES / "alerts.yml").read_text()))
    assert named <= {name.split("{")[0] for name in held}

    lab.stub.StopTest(LATEST)
    assert not any(name.startswith(("chamber", "last_sample", "instrument")) for name in scrape(lab))


# For each rule: series that are normal for ten minutes and then show a problem, and the labels of the alert.
TROUBLES = {
    "BenchSilent": ({"up{}": "1x10 0x400"}, {}),
    "BenchNotLogging":
    ({"adtbench_last_sample_age_seconds{}": "0+60x400", "adtbench_monitoring_interval_seconds{}":
      "600x400"}, {}),
    "BenchTripped": ({'adtbench_state{state="safe",}': "0x10 1x400"}, {"state": "safe"}),
    "BenchOutputsUnconfirmed":
    ({"adtbench_outputs_confirmed{}": "0x400", 'adtbench_state{state="running",}': "1x10 0x400"}, {}),
    "BenchAlarm": ({"adtbench_alarms{}": "0 1 1 0x7 1x400"}, {}),
    "BenchWaiting": ({'adtbench_state{state="paused",}': "1x400"}, {"state": "paused"}),
    "BenchUnacknowledged": ({"adtbench_unacknowledged_events{}": "0x10 2x400"}, {}),
    "BenchDiskLow": ({"adtbench_disk_available_bytes{}": "9000000000x10 1000000000x400"}, {}),
    "BenchCertificateExpiring":
    ({"adtbench_certificate_expiry_timestamp_seconds{}": f"{30 * 86400 + 3600}x400"}, {}),
}


def test_each_rule_fires_when_it_should_and_not_before(tmp_path):
    folder = shutil.copytree(EXAMPLES, tmp_path / "examples")
    for name in ("bench-2.pem", "bench-2.token"):
        (folder / name).touch()
    promtool("check", "config", folder / "prometheus.yml")
    assert re.findall(r"alert: (\w+)", (EXAMPLES / "alerts.yml").read_text()) == list(TROUBLES)

    query = 'sum without (job, instance, severity, alertstate) (ALERTS{alertstate="firing"})'
    tests = [{
        "interval": "1m",
        "input_series": [{"series": name[:-1] + 'job="adtbench-2",instance="pc"}', "values": values}
                         for name, values in series.items()],
        "promql_expr_test": [
            {"expr": query, "eval_time": "10m", "exp_samples": []},
            {"expr": query, "eval_time": "5h", "exp_samples": [{"value": 1, "labels": "{%s}" % ",".join(
                f'{key}="{value}"' for key, value in {"alertname": alert, **labels}.items())}]}],
    } for alert, (series, labels) in TROUBLES.items()]
    (folder / "tests.yml").write_text(json.dumps({"rule_files": ["alerts.yml"], "tests": tests}))
    promtool("test", "rules", folder / "tests.yml")
