"""Operators, watchers and faults act on a mock bench at the same time, on the real clock.

Under the thread sanitizer, this shows the races that the simulated clock hides.
"""

import random
import threading
import time
from collections import Counter
from dataclasses import dataclass, field

import grpc

import audit
from api import LATEST, pb
from benches import step, to_toml
from mock_bench import MockBench, plan
from program import eventually


@dataclass
class Outcome:
    calls: Counter = field(default_factory=Counter)
    faults: int = 0
    tests: int = 0
    problems: list = field(default_factory=list)


def _plan(chance):
    return plan(group=[{"name": "all", "strings": chance.choice([["A"], ["A", "B"]])}],
                step=[step("1s", 60, 100), step(f"{chance.randint(1, 3)}s", 85, 150, humidity_pct=60)],
                monitoring={"interval": "50ms"}, analysis={"temperature_coefficient_pct_per_k": 0},
                readout={"interval": "1s", "reference_temperature_c": None, "stable_for": "100ms",
                         "stable_within_k": 5})


def _operator(bench, chance, done, outcome):
    stub = bench.stub
    actions = {
        "start": lambda: bench.start(_plan(chance)),
        "pause": lambda: stub.PauseTest(LATEST),
        "resume": lambda: stub.ResumeTest(LATEST),
        "stop": lambda: stub.StopTest(LATEST),
        "acknowledge": lambda: stub.Acknowledge(LATEST),
        "amend": lambda: stub.AmendPlan(pb.AmendPlanRequest(plan_toml=to_toml(_plan(chance)))),
        "note": lambda: stub.AddNote(pb.AddNoteRequest(text="seen")),
        "remove": lambda: stub.RemoveUnit(pb.UnitRequest(unit="A2", reason="a trial")),
        "reinstate": lambda: stub.ReinstateUnit(pb.UnitRequest(unit="A2", reason="a trial")),
        "status": bench.status,
        "metrics": lambda: bench.http("GET", "/metrics"),
        "watch": lambda: list(zip(range(5), stub.Watch(pb.WatchRequest(), timeout=1))),
        "backup": lambda: list(stub.Backup(pb.BackupRequest())),
    }
    weights = [{"pause": 0.5, "stop": 0.2, "resume": 3, "start": 3}.get(name, 1) for name in actions]
    while not done.wait(chance.uniform(0, 0.2)):
        name, = chance.choices(list(actions), weights)
        try:
            actions[name]()
            outcome.calls[name] += 1
        except grpc.RpcError as error:
            if error.code().name in ("INTERNAL", "UNKNOWN", "UNAVAILABLE"):
                outcome.problems.append(f"{name}: {error.details()}")


def _mishap(bench, chance):
    """Causes one fault for a moment."""
    source = chance.choice(list(bench.sources.values()))
    owner, name, value = chance.choice([
        (chance.choice(bench.instruments()), "silent", True), (source, "garbled", r"READ\?"),
        (source, "ignored", "OUTP"), (bench.chamber, "garbled", r".*PVALUE\?"),
        (bench.chamber, "heads_for", 125), (bench.chamber, "false_readings", [-40]),
        (bench.scanner, "factor", 0), (chance.choice(source.leds), "open", True)])
    before = getattr(owner, name)
    setattr(owner, name, value)
    if chance.random() < 0.3:
        with bench.now():
            chance.choice([source.power_cycle, chance.choice(bench.instruments()).drop_connections])()
    time.sleep(chance.uniform(0.05, 0.6))
    setattr(owner, name, before)


def run_test(seed, folder, seconds=20):
    chance, outcome, done = random.Random(seed), Outcome(), threading.Event()
    with MockBench(folder) as bench:
        (bench.folder / "backups").mkdir()
        bench.wire({"A": ["A1", "A2"], "B": ["B1", "B2"]}, safety={"poll": "50ms", "retire_after": "45s"},
                   oven={"humidity": True, "thermometer": "scanner", "thermometer_channel": 120},
                   backup={"folder": str(bench.folder / "backups"), "interval": "2s"}).serve()
        operators = [threading.Thread(target=_operator,
                                      args=(bench, random.Random(chance.random()), done, outcome))
                     for _ in range(3)]
        for operator in operators:
            operator.start()
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            time.sleep(chance.uniform(0, 1.5))
            _mishap(bench, chance)
            outcome.faults += 1
        done.set()
        for operator in operators:
            operator.join()
        bench.stub.StopTest(LATEST)
        eventually(bench.is_off, "the outputs to go off")
        bench.shut_down()
        outcome.tests = bench.value("SELECT count(*) FROM tests")
        outcome.problems += audit.damage(bench) + bench.events("error") + bench.events("records_rejected")
        outcome.problems += [f"the relay of {unit} moved under current" for unit in bench.scanner.moved_live]
        outcome.problems += bench.column("SELECT message FROM events WHERE message LIKE '%; retired %'")
    return outcome
