"""Damage to the database is noticed, and what can be saved is saved."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import tempfile
from pathlib import Path

import pytest

from api import pb
from benches import step
from mock_bench import plan
from program import PROGRAM, eventually, run, run_json

READINGS = "SELECT sample, unit, quantity, value FROM readings_in_context"


def rows_of(file, sql):
    with contextlib.closing(sqlite3.connect(f"file:{file}?mode=ro", uri=True)) as database:
        return database.execute(sql).fetchall()


def replace_database(bench):
    (bench.data / "other").write_bytes(b"somebody's file")
    (bench.data / "other").rename(bench.database)


@pytest.mark.parametrize("mishap", [
    lambda bench: os.remove(f"{bench.database}-wal"), lambda bench: os.remove(f"{bench.database}-shm"),
    lambda bench: os.remove(bench.database), replace_database,
    lambda bench: bench.data.rename(bench.folder / "gone") and shutil.rmtree(bench.folder / "gone")
], ids=["wal", "shm", "database", "replaced", "folder"])
def test_deleted_files_raise_an_alarm_and_lose_nothing(bench, mishap):
    seen = set(bench.begin().query(READINGS))
    mishap(bench)
    assert "All records were saved" in bench.alerted("database_rescued")
    eventually(lambda: bench.events("database_rescued"))
    for name in ("address", "outputs", "last_good_bench.toml"):
        eventually((bench.data / name).exists)
    assert "running" in bench.command("status").stdout
    bench.kill()
    bench.serve().until_stressed()
    assert seen < set(bench.query(READINGS)) and bench.column("PRAGMA integrity_check") == ["ok"]
    kept = [file.read_bytes() for file in bench.data.glob("adtbench.db.found-*")]
    assert kept == [b"somebody's file"] * (mishap is replace_database)


def test_a_wal_file_that_was_lost_between_two_daemons_is_noticed(bench):
    bench.begin(readout={"interval": "1s", "reference_temperature_c": None}).shut_down()
    readouts = bench.serve().status().readouts
    eventually(lambda: bench.status().readouts > readouts + 1)
    bench.kill()
    os.remove(f"{bench.database}-wal")
    assert bench.serve().settle() == "holding"
    assert "its -wal file was lost" in bench.alerted("database_damaged")


def wipe_page(file, table, index):
    (page, size, cells), = rows_of(file, "SELECT pageno, pgsize, ncell FROM dbstat "
                                         f"WHERE name = '{table}' AND "
                                         f"pagetype = 'leaf' ORDER BY path LIMIT 1 OFFSET {index}")
    with open(file, "r+b") as opened:
        opened.seek((page - 1) * size)
        opened.write(b"\xff" * size)
    return cells


def test_a_damaged_page_raises_an_alarm_and_salvage_saves_the_rest(bench):
    bench.begin(monitoring={"interval": "10ms"}, readout={"interval": "1s", "reference_temperature_c": None})
    eventually(lambda: bench.status().readouts > 3
               and bench.value("SELECT count(*) FROM sample_values") > 1500)
    bench.shut_down()
    before = set(bench.query(READINGS))
    lost = wipe_page(bench.database, "sample_values", 2)
    bench.serve()
    assert "adtbench salvage" in bench.alerted("database_damaged")
    assert "is damaged" in bench.command("status").stdout
    bench.shut_down()

    damaged, saved = bench.database.read_bytes(), bench.folder / "saved.db"
    report = run_json("salvage", bench.database, saved)
    assert bench.database.read_bytes() == damaged
    assert [table["name"] for table in report["tables"] if table.get("gaps")] == ["sample_values"]
    # The rest of a sample that began on the lost page goes with it.
    assert lost <= len(before - set(rows_of(saved, READINGS))) <= lost + 10
    assert rows_of(saved, "PRAGMA integrity_check") == [("ok",)]
    assert rows_of(saved, "PRAGMA foreign_key_check") == []
    assert "was salvaged" in run("fit", saved).stdout

    for file in bench.data.glob("adtbench.db*"):
        file.unlink()
    saved.rename(bench.database)
    bench.serve().until_stressed()
    assert bench.alarms() == []


def test_salvage_reads_a_truncated_file_and_refuses_other_files(bench):
    bench.begin(monitoring={"interval": "10ms"})
    eventually(lambda: bench.value("SELECT count(*) FROM sample_values") > 1500)
    bench.shut_down()
    before = set(bench.query(READINGS))
    os.truncate(bench.database, bench.database.stat().st_size - 3 * 4096)
    assert "rows are lost" in run("salvage", bench.database, bench.folder / "saved.db").stdout
    after = set(rows_of(bench.folder / "saved.db", READINGS))
    assert after <= before and len(after) > len(before) / 2
    assert "already exists" in run("salvage", bench.database, bench.folder / "saved.db", status=2).stderr
    assert "Nothing can be salvaged" in run("salvage", bench.folder / "bench.toml", bench.folder / "x.db",
                                            status=2).stderr
    assert not list(bench.folder.glob("x.db*")) and not list(bench.folder.glob("*.partial*"))


def test_a_table_with_clashing_names_is_imported_beside_a_running_test(bench):
    rows = [f'"{unit}",{celsius},{hours},{100 - hours / 100}' for hours in (0, 100, 200)
            for unit, celsius in (("A", 85), ("A", 105), ("A (85 °C)", 85))]
    table = "\n".join(["unit,temperature_c,hours,flux", *rows]).encode()
    result = bench.begin().stub.ImportTest(iter([pb.ImportTestRequest(name="clash", table=table)]))
    assert len(bench.column("SELECT name FROM units WHERE test = ?", result.test)) == 3
    assert bench.status().storage_problem == "" and bench.warnings() == []


def test_backups_are_made_checked_and_thinned_out(bench):
    folder = bench.folder / "backups"
    bench.wire(backup={"folder": str(folder), "interval": "1s", "keep": 2}).begin()
    assert "the folder does not exist" in bench.alerted("backup_failed")
    folder.mkdir()
    (folder / "adtbench-mine.db").write_text("not made by the daemon")
    seen = set()
    eventually(lambda: seen.update(folder.glob("adtbench-2*.db")) or len(seen) > 3)
    bench.shut_down()
    kept = sorted(folder.glob("adtbench-2*.db"))
    assert len(kept) == 2 and (folder / "adtbench-mine.db").exists() and bench.events("backup_back")
    older, newer = (set(rows_of(file, READINGS)) for file in kept)
    assert set() < older < newer <= set(bench.query(READINGS))


def test_no_file_that_others_can_read_has_the_address_of_the_webhook(bench):
    bench.begin().shut_down()
    # This is how earlier versions stored the bench file.
    with contextlib.closing(sqlite3.connect(bench.database)) as database, database:
        database.execute("UPDATE revisions SET bench_toml = ?", [(bench.folder / "bench.toml").read_text()])
    bench.serve().until_stressed()
    with_secret = [file for file in bench.data.iterdir() if b"key=secret" in file.read_bytes()]
    assert [file.name for file in with_secret] == ["last_good_bench.toml"]
    assert with_secret[0].stat().st_mode & 0o777 == 0o600


def test_a_user_who_may_only_read_can_export_while_no_daemon_runs(bench):
    assert bench.play(bench.wire().file, plan(step=[step("1s", 85, 100)])) == "completed"
    bench.shut_down()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "50% done? #1"
        folder.mkdir()
        program = shutil.copy(PROGRAM, folder)
        copy = shutil.copy(bench.database, folder)
        for path in (name, folder):
            os.chmod(path, 0o555)
        done = subprocess.run([program, "export", copy], capture_output=True, text=True,
                              user=65534 if os.getuid() == 0 else None)
    assert done.returncode == 0 and done.stdout == run("export", bench.database).stdout, done.stderr
