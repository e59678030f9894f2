"""Runs the short plan with a random schedule of faults, and checks it against the simulator's journal."""

import math
import random
from dataclasses import dataclass, field

import audit
import benches
from benches import POLL_S, READOUT_S, READOUTS_AT_S, STRESSED, WIRED
from lab import Lab
from program import eventually

TRIP_C = 120
TRIP_UNIT_C = 150
LOST_AFTER_S = 900
SETPOINT_TIMEOUT_S = 3 * 3600
FROZEN_AFTER_S = 3600
REPLY_FAULTS = ("late_reply", "half_reply", "noise")
LINK_FAULTS = REPLY_FAULTS + ("silence", "unplug", "swap", "disconnect", "power_cycle")


@dataclass
class Outcome:
    faults: int = 0
    good_values: int = 0
    state: str = ""
    # For each hazard that occurred while current flowed: its kind, and the seconds until the daemon reacted.
    hazards: list = field(default_factory=list)
    problems: list = field(default_factory=list)


@dataclass
class Fault:
    kind: str
    target: str
    start: float
    lasts: float = None
    more: dict = field(default_factory=dict)

    @property
    def end(self):
        return self.start + self.lasts if self.lasts else math.inf

    def table(self):
        lasts = self.lasts and f"{self.lasts}s"
        return benches.fault(self.kind, self.target, f"{self.start}s", lasts, **self.more)

    def cuts_off(self, instrument):
        """Returns the period in which this fault may prevent the daemon from reaching an instrument, or
        None."""
        if self.kind not in LINK_FAULTS or instrument not in (self.target, self.more.get("with")):
            return None
        delay = float(self.more.get("delay", "0s")[:-1])
        next_reply = POLL_S if self.kind in REPLY_FAULTS else 0
        return self.start, self.start + (self.lasts or next_reply) + delay


def _moment(chance):
    # Readouts take only a small part of the time, but most things that can go wrong happen during them.
    if chance.random() < 0.5:
        return round(chance.choice(READOUTS_AT_S) + chance.uniform(-5, READOUT_S + 5), 2)
    return round(chance.uniform(30, 27 * 3600), 2)


def _duration(chance, longest):
    return round(math.exp(chance.uniform(0, math.log(longest))), 2)


def _instrument_fault(chance, serial):
    kind = chance.choice(LINK_FAULTS + ("overflow", "saturate", "lose_framing"))
    fault = Fault(kind, chance.choice(WIRED), _moment(chance))
    if kind in REPLY_FAULTS + ("lose_framing",) and chance.random() < 0.5:
        fault.lasts = _duration(chance, 300)
    if kind in ("silence", "unplug", "swap", "overflow", "saturate"):
        fault.lasts = _duration(chance, 4 * 3600)
    if kind == "late_reply":
        fault.more["delay"] = f"{_duration(chance, 60) + 2:.2f}s"
    if kind == "swap":
        fault.target, fault.more["with"] = chance.sample(serial, 2)
    if kind == "silence" and chance.random() < 0.2:
        fault.target = "camera"
    only = {"overflow": "scanner", "saturate": "spectrometer", "lose_framing": "spectrometer"}
    fault.target = only.get(kind, fault.target)
    return fault


def _hazard(chance):
    kind = chance.choice(["overshoot", "runaway", "stick", "sensor_frozen", "sensor_lost", "alarm",
                          "door_open", "overheat"])
    fault = Fault(kind, chance.choice(STRESSED) if kind == "overheat" else "oven", _moment(chance))
    if kind in ("overshoot", "runaway", "overheat"):
        fault.more["kelvin"] = round(chance.uniform(60, 120))
    return fault


def schedule(chance, serial):
    faults = [_instrument_fault(chance, serial) for _ in range(chance.randint(2, 8))]
    faults += [Fault(chance.choice(["open", "short"]), unit, _moment(chance))
               for unit in chance.sample(STRESSED, chance.choice([0, 1, 1, 2]))]
    # There is at most one hazard, because a hazard stops the test.
    if chance.random() < 0.7:
        faults.append(_hazard(chance))
    # An instrument fault is most dangerous at the moment when a hazard begins.
    if faults[-1].kind not in LINK_FAULTS and chance.random() < 0.5:
        faults[0].start = max(30, round(faults[-1].start + chance.uniform(-120, 60), 2))
    return faults


def _long_off_setpoint(journal, t):
    return (not journal.values("setpoint_c", "oven", t - SETPOINT_TIMEOUT_S, t)
            and abs(journal.at("air_c", "oven", t) - journal.at("setpoint_c", "oven", t)) > 12.3)


def _hazard_holds(fault, journal):
    """Describes the hazard that a fault causes.

    Returns a function that says whether the bench can detect the hazard at a given time, and the instruments
    that the daemon needs in order to react.
    """
    if fault.kind in ("overshoot", "runaway"):
        return lambda t: journal.at("air_c", "oven", t) > TRIP_C + 0.3, ["oven", "smu"]
    if fault.kind in ("open", "short"):
        return lambda t: t >= fault.start, ["scanner", "smu"]
    if fault.kind == "overheat":
        hotter = fault.more["kelvin"]
        return (lambda t: t >= fault.start and journal.at("air_c", "oven", t - 600) + hotter > TRIP_UNIT_C
                and journal.at("air_c", "oven", t) + hotter > TRIP_UNIT_C), ["camera", "smu"]
    if fault.kind == "stick":
        return lambda t: t >= fault.start + SETPOINT_TIMEOUT_S and _long_off_setpoint(journal, t), ["oven",
                                                                                                    "smu"]
    if fault.kind in ("silence", "unplug", "swap") and fault.cuts_off("oven"):
        return lambda t: fault.start + LOST_AFTER_S <= t < fault.end, ["smu"]
    grace = {"alarm": 0, "door_open": 0, "sensor_lost": LOST_AFTER_S, "sensor_frozen": FROZEN_AFTER_S}
    if fault.kind in grace:
        return lambda t: t >= fault.start + grace[fault.kind], ["oven", "smu"]
    return None, []


def _carries_current(journal, unit, t):
    return journal.at("output", audit.CHANNELS[unit[0]], t) and not journal.at("bypassed", unit, t)


def unanswered_seconds(fault, faults, journal, end):
    """The longest time for which a hazard lasted while current flowed and the instruments were reachable."""
    holds, needed = _hazard_holds(fault, journal)
    if not holds:
        return 0
    cut_off = [span for other in faults for name in needed if (span := other.cuts_off(name))]
    if "scanner" in needed:
        cut_off += [(other.start, other.end) for other in faults if other.kind == "overflow"]
    units = [fault.target] if fault.target in STRESSED else STRESSED
    longest = since = 0
    for t in range(int(fault.start), int(end), 5):
        live = (holds(t) and any(_carries_current(journal, unit, t) for unit in units)
                and not any(start - 5 <= t <= stop for start, stop in cut_off))
        since = since + 5 if live else 0
        longest = max(longest, since)
    return longest


def run_schedule(seed, folder):
    chance = random.Random(seed)
    serial = chance.sample(WIRED, chance.randint(2, 4))
    faults = schedule(chance, serial)
    bench = benches.bench([fault.table() for fault in faults], serial, simulator={"seed": seed},
                          safety={"temperature_frozen_after": f"{FROZEN_AFTER_S}s"})
    with Lab(folder) as lab:
        outcome = Outcome(len(faults), state=lab.play(bench, benches.plan()))
        if outcome.state != "completed":
            eventually(lambda: lab.status().outputs_confirmed, "the outputs to be confirmed")
        journal = lab.close()
        outcome.good_values = len(audit.good_readings(lab))
        outcome.problems = audit.everything(lab, journal)
        if outcome.state not in ("completed", "paused", "safe"):
            outcome.problems.append(f"the test is {outcome.state}")
        left_on = any(journal.at("output", channel) for channel in audit.CHANNELS.values())
        if (left_on or journal.at("setpoint_c", "oven") != 25) and not lab.events("outputs_unconfirmed"):
            outcome.problems.append("the bench was not left off and cool")
        end = journal.series("air_c", "oven")[-1][0]
        for fault in faults:
            if seconds := unanswered_seconds(fault, faults, journal, end):
                outcome.hazards.append((fault.kind, seconds))
            if seconds > 2 * POLL_S:
                outcome.problems.append(f"{fault} went unanswered for {seconds} s")
    return outcome
