"""Tests a database with the first schema, which did not yet record control calls."""

import contextlib
import sqlite3

import benches
from api import LATEST, pb
from benches import step
from program import ROOT, run, run_json


def test_the_first_schema_is_read_as_it_is_and_then_migrated(lab):
    assert lab.play(benches.bench(),
                    benches.plan(step=[step("12h", 70), step("12h", 95, hold="wait")])) == "holding"
    lab.close()
    fits = run_json("fit", lab.database)
    lab.database.rename(lab.folder / "new.db")
    with contextlib.closing(sqlite3.connect(lab.database)) as old:
        old.executescript((ROOT / "schema/001_initial.sql").read_text() +
                          "PRAGMA application_id = 0x41445442; PRAGMA user_version = 1")
        tables = [name for name, in old.execute("SELECT name FROM sqlite_schema WHERE type = 'table'")]
        old.execute("ATTACH ? AS new", [str(lab.folder / "new.db")])
        for table in tables:
            columns = ", ".join(row[1] for row in old.execute(f"PRAGMA main.table_info({table})"))
            old.execute(f"INSERT OR IGNORE INTO main.{table} SELECT {columns} FROM new.{table}")
        old.commit()
    readings, events = (lab.query(f"SELECT * FROM {table}") for table in ("readings_in_context", "events"))

    before = lab.database.read_bytes()
    assert run_json("fit", lab.database) == fits
    assert "holding: wait" in run("report", lab.database).stdout
    assert lab.database.read_bytes() == before

    lab.serve().stub.ResumeTest(LATEST)
    assert lab.settle() == "completed"
    assert set(readings) < set(lab.query("SELECT * FROM readings_in_context"))
    assert set(events) < set(lab.query("SELECT * FROM events"))
    assert [event.kind
            for event in lab.stub.ListEvents(pb.ListEventsRequest()).events
            if event.actor] == ["resumed"]
