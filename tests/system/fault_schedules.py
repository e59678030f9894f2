"""Draws schedules of faults for the short plan. The faults come in bursts of two or three at once."""

import math
from dataclasses import dataclass, field

import benches
from benches import POLL_S, READOUT_S, READOUTS_AT_S, STRESSED, WIRED

HOUR = 3600
REPLY_FAULTS = ("late_reply", "half_reply", "noise")
LINK_FAULTS = REPLY_FAULTS + ("silence", "unplug", "swap", "disconnect", "power_cycle", "power_off")
COMMAND_FAULTS = ("refuse_commands", "ignore_commands")
CONTROLLED = ["smu", "scanner", "oven"]
# The targets of each kind of fault that ends by itself, and its longest duration in seconds.
GLITCHES = {
    **{kind: (WIRED, 300) for kind in REPLY_FAULTS},
    "silence": (WIRED + ["camera"], 4 * HOUR), "unplug": (WIRED, 4 * HOUR), "swap": (WIRED, 4 * HOUR),
    "disconnect": (WIRED, None), "power_cycle": (WIRED, None), "power_off": (WIRED, 4 * HOUR),
    **{kind: (CONTROLLED, 4 * HOUR) for kind in COMMAND_FAULTS + ("bad_reading",)},
    "overflow": (["scanner"], 4 * HOUR), "swapped_leads": (["scanner", *STRESSED], HOUR),
    "reads_zero": (["scanner", *STRESSED], HOUR), "other_terminals": (["smu"], HOUR),
    "loose_contact": (["A", "B", *STRESSED], 30), "round_setting": (["smu"], 8 * HOUR),
    "slow_rise": (["smu"], 8 * HOUR), "slow_discharge": (["smu"], 8 * HOUR), "spike": (["oven"], None),
    "saturate": (["spectrometer"], 4 * HOUR), "dark": (["spectrometer"], 4 * HOUR),
    "lose_framing": (["spectrometer"], 300),
}
# The targets of each kind of fault that lasts, and that the daemon must act on.
HAZARDS = {
    **{kind: ["oven"] for kind in ("overshoot", "runaway", "stick", "sensor_frozen", "sensor_lost", "alarm",
                                   "door_open")},
    "over_range": ["oven", *STRESSED], "overheat": STRESSED, "wrong_current": ["smu"],
}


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

    def period(self, kinds, instrument):
        """Returns the period in which this fault affects an instrument, if it is of one of these kinds."""
        if self.kind not in kinds or instrument not in (self.target, self.more.get("with")):
            return None
        delay = float(self.more.get("delay", "0s")[:-1])
        next_reply = POLL_S if self.kind in REPLY_FAULTS else 0
        return self.start, self.start + (self.lasts or next_reply) + delay


@dataclass
class Schedule:
    faults: list
    # The test hours after which an operator stops the test, or None.
    stop_hours: float = None


def _duration(chance, longest):
    return round(math.exp(chance.uniform(0, math.log(longest))), 2)


def _glitch(chance, kind, start, serial):
    targets, longest = GLITCHES[kind]
    fault = Fault(kind, chance.choice(targets), start)
    if longest and (kind not in REPLY_FAULTS + ("lose_framing",) or chance.random() < 0.5):
        fault.lasts = _duration(chance, longest)
    if kind == "swap":
        fault.target, fault.more["with"] = chance.sample(serial, 2)
    fault.more |= {
        "late_reply": {"delay": f"{_duration(chance, 60) + 2:.2f}s"},
        "slow_rise": {"delay": f"{chance.uniform(0.02, 1.5):.2f}s"},
        "slow_discharge": {"delay": f"{chance.uniform(0.01, 0.09):.2f}s"},
        "round_setting": {"current_ma": chance.choice([3, 4])},
        "spike": {"kelvin": chance.choice([-1, 1]) * chance.randint(20, 200)},
    }.get(kind, {})
    return fault


def _hazard(chance, start):
    kind = chance.choice(list(HAZARDS))
    fault = Fault(kind, chance.choice(HAZARDS[kind]), start)
    if kind in ("overshoot", "runaway", "overheat"):
        fault.more["kelvin"] = chance.randint(60, 120)
    if kind == "wrong_current":
        fault.more["percent"] = chance.choice([-1, 1]) * chance.randint(10, 40)
    return fault


def _moment(chance):
    """The start, the end and the readouts take little of the time, but most can go wrong during them."""
    return chance.choice([
        chance.uniform(2, 60), READOUTS_AT_S[-1] + READOUT_S + chance.uniform(-10, 2),
        chance.choice(READOUTS_AT_S) + chance.uniform(-5, READOUT_S + 5),
        chance.choice(READOUTS_AT_S) + chance.uniform(-5, READOUT_S + 5),
        chance.uniform(60, READOUTS_AT_S[-1]), chance.uniform(60, READOUTS_AT_S[-1])])


def _burst(chance, moment, serial, count):
    return [_glitch(chance, kind, round(max(2, moment + chance.uniform(-3, 3)), 2), serial)
            for kind in chance.sample(list(GLITCHES), count)]


def _burst_around_a_stop(chance, hours, serial):
    """The operator's call arrives at no exact simulated time, so these faults last for hours."""
    kinds = chance.sample(REPLY_FAULTS + COMMAND_FAULTS + ("silence", "unplug", "swap", "bad_reading"),
                          chance.randint(2, 3))
    start = round(READOUTS_AT_S[0] + hours * HOUR - 600, 2)
    faults = [_glitch(chance, kind, start, serial) for kind in kinds]
    for fault in faults:
        fault.lasts = round(chance.uniform(3, 5) * HOUR)
        if fault.kind != "swap":
            fault.target = chance.choice(["smu", "smu", "oven", "scanner"])
    return faults


def draw(chance, serial):
    faults = []
    for _ in range(chance.randint(1, 3)):
        faults += _burst(chance, _moment(chance), serial, chance.randint(2, 3))
    # An instrument fault is most dangerous at the moment when a unit fails or a hazard begins.
    lasting = [Fault(chance.choice(["open", "short"]), unit, round(_moment(chance), 2))
               for unit in chance.sample(STRESSED, chance.choice([0, 1, 1, 2]))]
    if chance.random() < 0.5:
        lasting.append(_hazard(chance, round(_moment(chance), 2)))
    for fault in lasting:
        moment = fault.start + chance.uniform(-30, 60)
        faults += [fault, *_burst(chance, moment, serial, chance.randint(1, 2))]
    if chance.random() < 0.25:
        hours = chance.uniform(0.5, 3)
        return Schedule(faults + _burst_around_a_stop(chance, hours, serial), hours)
    return Schedule(faults)
