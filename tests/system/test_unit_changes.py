"""An operator takes units out of a test, and puts them back."""

import csv
import io

import pytest

import benches
from benches import fault, step
from program import eventually, run, run_json

THREE_STEPS = benches.plan(step=[step("12h", 85), step("12h", 85, hold="one"), step("12h", 85, hold="two")])


def exported_hours(lab):
    """The hours of exposure of each unit, as the fit takes them."""
    hours = {}
    for row in csv.DictReader(io.StringIO(run("export", lab.database).stdout)):
        hours[row["unit"]] = hours.get(row["unit"], 0) + sum(
            float(period.split("@")[0]) for period in row["exposure"].split())
    return hours


def test_the_time_out_of_the_test_is_no_exposure_of_a_reinstated_unit(lab):
    assert lab.play(benches.bench(), THREE_STEPS) == "holding"
    assert lab.command_json("remove", "A2", "To the X-ray, lot \"7\"")["retired_units"] == ["A2"]
    lab.command("resume")
    assert lab.settle() == "holding"
    assert not lab.command_json("reinstate", "A2", "Back from the X-ray").get("retired_units")
    lab.kill()
    assert list(lab.serve().status().retired_units) == []
    lab.command("resume")
    assert lab.settle() == "completed"
    hours = exported_hours(lab)
    assert (hours["A1"], hours["A2"]) == pytest.approx((36, 24), abs=0.05)
    assert lab.query("SELECT kind, subject, call FROM events JOIN actions ON event = events.id "
                     "WHERE kind LIKE 'unit%'") == [("unit_removed", "A2", "RemoveUnit"),
                                                    ("unit_reinstated", "A2", "ReinstateUnit")]
    assert "Back from the X-ray" in run("report", lab.database).stdout


def test_a_unit_that_was_retired_for_a_loose_contact_is_no_failure_once_it_is_reinstated(lab):
    assert lab.play(benches.bench([fault("loose_contact", "B1", "8h", "10min")]), THREE_STEPS) == "holding"
    assert "failed suddenly (B1)" in str(run_json("fit", lab.database))
    lab.command("reinstate", "B1", "The contact was loose")
    assert "failed suddenly" not in str(run_json("fit", lab.database))
    lab.command("resume")
    eventually(lambda: lab.status().reason == "two")
    assert lab.value("SELECT count(*) FROM readings_in_context WHERE unit = 'B1' AND readout = 4 AND "
                     "quantity = 'relative_flux' AND quality = 'good'") == 1


@pytest.mark.parametrize("words, status, message", [
    (("remove", "A9", "why"), 2, 'has no unit "A9"'),
    (("remove", "A1", ""), 2, "the reason goes on the record"),
    (("reinstate", "A1", "why"), 1, "is still in the test")])
def test_a_wrong_request_changes_nothing(lab, words, status, message):
    assert lab.play(benches.bench(), THREE_STEPS) == "holding"
    assert message in lab.command(*words, status=status).stderr
    assert lab.query("SELECT * FROM unit_changes") == []
