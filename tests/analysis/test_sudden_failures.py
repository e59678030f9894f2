"""Tests sudden failures in tables.

They are a competing risk, and a table must say why the rows of a unit end.
"""

import numpy as np
import pytest
from scipy import optimize

import world_study
from program import run, run_json
from worlds import DEADLY, PLANS, Plan, World, draw

ONE_STRESS = Plan((((6000, 55),),), 20, 500)
DEAD = ["0-3", "0-7", "0-11", "0-15"]


def fit(tmp_path, table, *flags):
    table.to_csv(tmp_path / "t.csv", index=False)
    return run_json("fit", tmp_path / "t.csv", *flags)["fits"][0]


def healthy():
    return draw(World(), ONE_STRESS, 1)


def is_dead(table):
    """The four units are first found to have failed at 1000, 2000, 3000 and 4000 h."""
    return table.hours >= table.unit.map({unit: 1000 * (i + 1) for i, unit in enumerate(DEAD)})


def with_zeros():
    return healthy().assign(flux=lambda table: table.flux * ~is_dead(table))


def with_rows_that_end():
    return healthy().loc[lambda table: ~is_dead(table)]


@pytest.mark.parametrize("model", ["auto", "blend", "wiener-mixed", "gamma"])
def test_sudden_failures_shorten_the_lifetime_but_not_the_gradual_lifetime(tmp_path, model):
    whole = fit(tmp_path, healthy(), "--model", model)["life_hours"]
    found = fit(tmp_path, with_zeros(), "--model", model)
    assert 1500 < found["life_hours"]["b10"]["value"] < 4000
    assert found["life_hours"]["b50"]["value"] < found["other_life_hours"]["gradual"]["b50"]["value"]
    assert found["other_life_hours"]["gradual"]["b50"]["value"] == pytest.approx(
        whole["b50"]["value"], rel=0.08)
    assert "4 of 20 units failed suddenly (0-11, 0-15, 0-3, 0-7)" in found["warnings"][
        found["warning_codes"].index("sudden_failures")]


def test_many_sudden_failures_agree_with_a_weibull_fit_by_scipy(tmp_path):
    table = draw(World(deaths=(0.97, 1.8, 0.6)), Plan(ONE_STRESS.groups, 400, 500), 2)
    found = fit(tmp_path, table)
    alive = table.query("flux > 0").groupby("unit").hours.max().to_numpy()

    def cost(at):
        def working(hours):
            return np.exp(-(hours / np.exp(at[0])) ** at[1])

        return -np.log(working(alive) - working(alive + 500) * (alive < 6000)).sum()

    scale, shape = optimize.minimize(cost, [9, 1.5], method="Nelder-Mead").x
    assert found["parameters"]["sudden_failure_shape"]["value"] == pytest.approx(shape, rel=0.04)
    assert found["other_life_hours"]["sudden"]["b10"]["value"] == pytest.approx(
        np.exp(scale) * (-np.log(0.9)) ** (1 / shape), rel=0.04)


@pytest.mark.parametrize("world", DEADLY)
def test_the_interval_contains_the_true_value_with_accelerated_sudden_failures(world):
    [runs] = world_study.fits(world, "parallel", range(20))
    assert runs.deaths.sum() >= 12 and world_study.scores(runs[runs.deaths])["holds"] >= 0.85


def test_two_sudden_failures_do_not_change_the_activation_energy(tmp_path):
    table = draw(World(), PLANS["up and down"], 3)
    table.loc[table.unit.isin(["0-1", "0-2"]) & (table.hours > 1200), "flux"] = 0
    found = fit(tmp_path, table, "--use-temperature", 55)
    assert found["parameters"]["activation_energy_ev"]["value"] == pytest.approx(0.6, abs=0.05)


def test_units_whose_rows_end_are_named_and_censored(tmp_path):
    found = fit(tmp_path, with_rows_that_end())
    warning = found["warnings"][found["warning_codes"].index("units_end_early")]
    assert all(unit in warning for unit in DEAD) and "--ended failed" in warning
    for flags in (["--ended", "removed"], [word for unit in DEAD for word in ("--removed", unit)]):
        confirmed = fit(tmp_path, with_rows_that_end(), *flags)
        assert confirmed["life_hours"] == found["life_hours"] and confirmed["warnings"] == []
    assert found["life_hours"]["b10"]["value"] > 10000


@pytest.mark.parametrize("table, flags", [
    (with_rows_that_end, ["--ended", "failed"]),
    (with_rows_that_end, [word for unit in DEAD for word in ("--failed", unit)]),
    (lambda: with_rows_that_end().assign(Status=lambda rows: np.where(rows.unit.isin(DEAD), "Failed", "ok")),
     []),
    (lambda: with_rows_that_end().assign(failed=lambda rows: rows.unit.isin(DEAD).astype(int)), []),
    (lambda: healthy().assign(status=lambda rows: np.where(is_dead(rows), "open", ""), flux=lambda rows: rows.
                              flux.mask(is_dead(rows))), []),
    (lambda: with_rows_that_end().pivot(index="unit", columns="hours", values="flux").rename(
        columns="{:g} h".format).reset_index().assign(status=lambda rows: np.where(
            rows.unit.isin(DEAD), "shorted", "")), []), ])
def test_a_flag_or_a_column_marks_units_as_failed(tmp_path, table, flags):
    expected = fit(tmp_path, with_zeros())["life_hours"]
    assert fit(tmp_path, table(), *flags)["life_hours"] == expected
    run("export", tmp_path / "t.csv", tmp_path / "exported.csv", *flags)
    assert run_json("fit", tmp_path / "exported.csv")["fits"][0]["life_hours"] == expected


def test_kaplan_meier_counts_a_stated_failure(tmp_path):
    found = fit(tmp_path, with_rows_that_end(), "--ended", "failed", "--model", "kaplan-meier")
    assert found["life_hours"]["b10"]["value"] == pytest.approx(1750)


def test_a_mistyped_unit_is_refused(tmp_path):
    with_rows_that_end().to_csv(tmp_path / "t.csv", index=False)
    assert '--failed: there is no unit "0-33"' in run("fit", tmp_path / "t.csv", "--failed", "0-33",
                                                      status=2).stderr
    assert "both --failed and --removed" in run("fit", tmp_path / "t.csv", "--failed", "0-3", "--removed",
                                                "0-3", status=2).stderr


@pytest.mark.parametrize("plan", ["rising steps", "parallel"])
def test_failures_that_a_fit_leaves_out_cause_a_warning_at_a_use_condition(tmp_path, plan):
    table = draw(World(), PLANS[plan], 4)
    table.loc[table.unit.isin(DEAD) & (table.hours >= 1000), "flux"] = 0
    found = fit(tmp_path, table, "--use-temperature", 45, "--leave-out", "breakaways")
    assert found["use_condition"] and "unexpected_failures" in found["warning_codes"]


def test_a_whole_group_can_be_marked_as_failed(tmp_path):
    table = draw(World(), PLANS["parallel"], 1).query("Ts < 105 or hours <= 3000")
    assert "sudden_failures" not in fit(tmp_path, table, "--ended", "failed")["warning_codes"]
    found = fit(tmp_path, table.assign(status=np.where(table.Ts == 105, "failed", "")))
    assert found["parameters"]["sudden_failures"]["value"] == 20


def test_a_failure_that_cannot_be_counted_is_noted(tmp_path):
    healthy().assign(status=lambda rows: np.where(is_dead(rows), "failed", "")).to_csv(tmp_path / "t.csv")
    assert "4 units marked as failed" in run("fit", tmp_path / "t.csv").stderr


def test_failures_in_the_coolest_group_alone_are_a_serious_warning(tmp_path):
    table = draw(World(), PLANS["parallel"], 1)
    table.loc[(table.Ts == 55) & table.unit.str.match(r"0-1\d") & (table.hours > 2000), "flux"] = 0
    assert "cohort_outside_band" in fit(tmp_path, table, "--use-temperature", 45)["serious_codes"]


@pytest.mark.parametrize("hours", [500, 1000])
def test_a_lot_in_which_nearly_all_units_fail_gets_a_short_lifetime(tmp_path, hours):
    table = healthy().assign(flux=lambda rows: rows.flux * ((rows.unit == "0-9") | (rows.hours < hours)))
    found = fit(tmp_path, table)
    assert found["life_hours"]["b50"]["value"] < 1.1 * hours and found["warning_codes"] == ["sudden_failures"]


def test_a_short_circuit_counts_as_a_failure_if_the_indicator_is_a_shift(tmp_path):
    table = healthy().assign(voltage=lambda rows: (4 - rows.flux / 100) * ~is_dead(rows)).drop(columns="flux")
    found = fit(tmp_path, table, "--indicator", "voltage", "--shift", "--threshold", 0.3)
    assert found["parameters"]["sudden_failures"]["value"] == 4 and found["life_hours"]["b10"]["value"] < 4000


def test_units_that_are_read_one_after_another_do_not_end_early(tmp_path):
    table = healthy()
    table["hours"] += 20 * table.unit.str[2:].astype(int) * (table.hours > 0)
    for flags in ([], ["--ended", "failed"]):
        assert fit(tmp_path, table, *flags)["warning_codes"] == []
