"""What has been released keeps working: its interface, and each database in this folder."""

import lzma
import tarfile
from pathlib import Path

import pytest

import audit
import interface
from api import LATEST, charts_pb
from program import run, run_json

HERE = Path(__file__).parent


def promises(lines):
    for line in lines:
        kind, name, *rest = line.split()
        yield from (f"{name} {flag}" for flag in rest) if kind == "flags" else [line]


def test_nothing_has_left_the_interface():
    released = set(promises((HERE / "interface.txt").read_text().splitlines()))
    assert len(released) > 600 and released - set(promises(interface.lines())) == set()


@pytest.mark.parametrize("frozen", sorted(HERE.glob("*.db.xz")), ids=lambda path: path.name)
def test_a_released_database_opens_whole_and_its_test_goes_on(lab, frozen):
    """Each holds a test that waits for an operator before its last step."""
    lab.data.mkdir()
    lab.database.write_bytes(lzma.decompress(frozen.read_bytes()))
    selections = {}
    for name in lab.column("SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') "
                           "AND name NOT IN ('progress', 'string_progress', 'summarised')"):
        columns = ", ".join(lab.column("SELECT name FROM pragma_table_info(?)", name))
        selections[f"SELECT {columns} FROM {name}"] = set(lab.query(f"SELECT * FROM {name}"))
    assert run_json("fit", lab.database)["fits"][0]["usable"] and "<svg" in run("report", lab.database).stdout

    (lab.folder / "bench.toml").write_text(lab.value("SELECT bench_toml FROM revisions ORDER BY id DESC"))
    lab.serve().stub.ResumeTest(LATEST)
    assert lab.settle() == "completed"
    assert all(rows <= set(lab.query(sql)) for sql, rows in selections.items())
    series = lab.stub.GetSeries(
        charts_pb.GetSeriesRequest(unit="oven", quantity="temperature_c", max_points=2))
    assert sum(point.count for point in series.points) == lab.value(
        "SELECT count(*) FROM readings WHERE unit = 'oven' AND quantity = 'temperature_c'"
    )


def test_a_test_that_a_release_left_running_carries_on(lab):
    """The release was killed in the second step, with the current on and unit B3 retired. The archive has its
    database and the state of its simulated bench."""
    with tarfile.open(HERE / "0.1.0-running.tar.xz") as archive:
        archive.extractall(lab.data)
    assert lab.query("SELECT state, phase, step FROM progress") == [("running", "stress", 2)]
    readings = set(lab.query("SELECT * FROM readings"))
    (lab.folder / "bench.toml").write_text(lab.value("SELECT bench_toml FROM revisions"))
    assert lab.serve().settle() == "completed"
    assert readings < set(lab.query("SELECT * FROM readings"))
    assert lab.column("SELECT kind FROM events WHERE severity != 'info'") == ["unit_open", "gap"]
    assert audit.exposure_ratios(lab, lab.close())[:5] == pytest.approx([1] * 5, abs=0.002)

    # The migration has found the time of the retirement in its event.
    (unit, in_test, hours), = lab.query(
        "SELECT unit, in_test, (SELECT sum(hours) FROM exposure WHERE string = 'B' AND id <= last_exposure) "
        "FROM unit_changes")
    assert (unit, in_test, hours) == ("B3", 0, pytest.approx(1.8, abs=0.1))
