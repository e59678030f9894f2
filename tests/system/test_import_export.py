"""Tests importing tables into a data directory, and exporting them."""

import csv
import io

import grpc
import pytest

from api import pb
from benches import STRESSED, bench, plan, step
from program import eventually, run, run_json

TABLE = "product,unit,Ts,hours,flux\n" + "".join(
    f"{product},{name},{celsius},{hours},"
    f"{300 * (1 - hours * celsius * pace * (1 + (hours + i) % 7 / 50) / 1e7)}\n"
    for product, pace in (("X", 1), ("Y", 2)) for celsius in (55, 85)
    for i, name in enumerate(["=2+2", "a'); DROP TABLE tests;--", "#3"]) for hours in range(0, 6001, 1000))


def fits(*arguments):
    return run_json("fit", *arguments)["fits"]


def results(fits):
    return [[fit.get(key) for key in ("model", "condition", "parameters", "life_hours", "forecast")]
            for fit in fits]


def test_an_export_reads_back_to_the_same_fit(lab):
    analysis = {"failure_threshold": 0.8, "forecast": ["500h"], "models": ["wiener-mixed", "gamma", "kalman"]}
    assert lab.play(bench(), plan(analysis=analysis, readout={"interval": "3h"})) == "completed"
    file = lab.folder / "test.csv"
    assert run_json("export", lab.database, file)["rows"] == 7 * 9
    assert fits(lab.database)[0]["usable"]
    assert results(fits(file)) == results(fits(lab.database))
    flags = ["--model", "self-heating", "--until", 18, "--use-temperature", 40]
    assert results(fits(file, *flags)) == results(fits(lab.database, *flags))
    assert "already exists" in run("export", lab.database, file, status=2).stderr

    rows = list(csv.DictReader(io.StringIO(run("export", lab.database, "--readings").stdout)))
    stored = lab.query("SELECT unit, quantity, time_utc, value FROM readings")
    assert sorted((r["unit"], r["quantity"], r["time_utc"], float(r["value"]))
                  for r in rows) == sorted(stored)


@pytest.mark.parametrize("served", [False, True])
def test_each_product_of_a_table_is_imported_once_as_a_test(lab, served):
    file = lab.folder / "old.csv"
    file.write_text(TABLE)
    if served:
        lab.serve(bench(simulator={"speed": 1})).start(plan())
    first = 2 if served else 1
    flags = ["--threshold", 0.9, "--use-temperature", 60]
    for values in (42, 0):
        imports = lab.command_json("import", file, *flags)["imports"]
        assert imports == [{"test": first, "values": values}, {"test": first + 1, "values": values}]
    assert fits(lab.database, "--where", f"test={first + 1}") == fits(file, "--where", "product=Y", *flags)
    assert lab.value("SELECT count(*) FROM readings WHERE quantity = 'imported_flux'") == 84

    exported = list(csv.DictReader(io.StringIO(run("export", lab.database, "--where",
                                                   f"test={first}").stdout)))
    assert exported[0]["unit"] == "'=2+2 (55 °C)"
    if served:
        assert (lab.status().test, lab.status().state) == (1, pb.STATE_RUNNING)
        eventually(lambda: lab.stub.GetStatus(pb.TestRequest(test=3)).fits, "the imported test's fit")
        lab.shut_down()
        assert (lab.serve().status().test, lab.status().state) == (1, pb.STATE_RUNNING)


def test_readouts_are_imported_from_an_external_integrating_sphere(lab):
    def carry_in(hours, *flags, status=0, units=STRESSED):
        rows = [f"{unit};{200 * (1 - hours * (1 + i / 20) / 100):.4f}".replace(".", ",") for i,
                unit in enumerate(units)]
        (lab.folder / "sphere.csv").write_text("\n".join(["LED;Flux (lm)", *rows, "REF;50"]))
        return lab.command("import", lab.folder / "sphere.csv", *flags, status=status)

    lab.serve(bench()).start(plan(step=[step("18h", 70)], readout={"hold": "to the sphere"}, analysis={
        "indicator": "imported_flux", "use_temperature_c": None, "models": ["wiener"]}))
    for readout in range(3):
        assert lab.settle() == "holding"
        assert f"7 values are stored as readout {readout} of test 1" in carry_in(6 * readout, "--readout",
                                                                                 "last").stdout
        lab.command("resume")
    lab.settle()
    assert 'no unit "a1". Did you mean "A1"?' in carry_in(1, "--readout", 3, status=2, units=["a1"]).stderr
    assert "its readouts are 0 to 3" in carry_in(1, "--readout", 4, status=2).stderr
    carry_in(50, "--readout", 3)
    carry_in(18, "--readout", 3)
    assert "is already stored as" in carry_in(18, "--readout", 3).stdout
    assert "6 of them replacing earlier values" in lab.events("imported")[-1]

    (fit,) = fits(lab.database)
    assert fit["parameters"]["drift"]["value"] == pytest.approx(0.01125, rel=0.01)
    eventually(lambda: [each.parameters["drift"].value for each in lab.status().fits] == [
        fit["parameters"]["drift"]["value"]], "the online fit")


@pytest.mark.parametrize("parts, message", [
    ([b"unit,hours,flux\nA,0,x\n"], "old:2:"),
    ([TABLE.encode()], "several products"),
    ([b" " * 900000] * 19, "at most 16 MiB"),
])
def test_the_api_refuses_a_bad_table_and_stores_nothing(lab, parts, message):
    with pytest.raises(grpc.RpcError) as error:
        lab.serve(bench()).stub.ImportTest(pb.ImportTestRequest(name="old", table=part) for part in parts)
    assert error.value.code() == grpc.StatusCode.INVALID_ARGUMENT and message in error.value.details()
    assert lab.status().state == pb.STATE_IDLE
