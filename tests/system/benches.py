"""A small bench and a short plan, as dictionaries that a test can change."""

import json


def to_toml(document):
    def inline(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {inline(each)}" for key, each in value.items()) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(map(inline, value)) + "]"
        return json.dumps(value, ensure_ascii=False)

    return "".join(f"{key} = {inline(value)}\n" for key, value in document.items())


def merged(base, changes):
    """Tables are merged, None removes a key, and any other value replaces the old one."""
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both_tables else value
    return {key: value for key, value in result.items() if value is not None}


STRESSED = ["A1", "A2", "A3", "B1", "B2", "B3"]
WIRED = ["smu", "scanner", "oven", "spectrometer"]
POLL_S = 60
# When the readouts of the short plan switch on their first unit, in seconds on the simulator's clock,
# and how long a readout takes.
READOUTS_AT_S = [660, 24300, 47940, 72420, 96900]
READOUT_S = 36


def bench(faults=(), serial=("spectrometer",), **changes):
    """Two strings of three units and a reference unit. Instruments not in `serial` are on TCP."""
    drivers = ["keithley-2600", "keithley-2700", "climats-spirale", "ocean-usb2000"]
    instruments = [
        {"name": name, "driver": driver, "baud": 115200,
         "address": f"ASRL/nowhere/{name}::INSTR" if name in serial else f"TCPIP::127.0.0.2::{port}::SOCKET"}
        for port, (name, driver) in enumerate(zip(WIRED, drivers), 1)]
    instruments.append({"name": "camera", "driver": "genicam", "address": "GENICAM::Fake_1::INSTR"})
    units = [{"name": name, "voltmeter_channel": 101 + i, "bypass_relay": 201 + i,
              "region": [4 + 8 * i, 4, 4, 4]} for i, name in enumerate(STRESSED)]
    reference = {"name": "REF", "voltmeter_channel": 110, "bypass_relay": 210, "outside_chamber": True}
    # Images take half of the run time, so one is taken at each poll only if a unit is going to overheat.
    overheats = any(each["kind"] in ("overheat", "over_range") for each in faults)
    camera_poll = f"{POLL_S}s" if overheats else "20min"
    return merged({
        "name": "Test bench",
        "limits": {"max_temperature_c": 110, "max_current_ma": 700},
        "safety": {"poll": f"{POLL_S}s", "camera_poll": camera_poll, "setpoint_tolerance_k": 12},
        "instrument": instruments,
        "string": [{"name": "A", "channel": "a", "voltage_limit_v": 14, "units": units[:3] + [reference]},
                   {"name": "B", "channel": "b", "voltage_limit_v": 14, "units": units[3:]}],
        "simulator": {"speed": "max", "journal": True, "fault": list(faults),
                      "led": {"flux_loss_pct_per_1000h": 500}},
    }, changes)


def step(duration, temperature_c, current_ma=350, **more):
    return {"duration": duration, "temperature_c": temperature_c, "current_ma": current_ma, **more}


def plan(**changes):
    """A plan with 24 h of stress and five readouts."""
    return merged({
        "name": "Short test",
        "reference_units": ["REF"],
        "group": [{"name": "all", "strings": ["A", "B"]}],
        "step": [step("12h", 70), step("12h", 95)],
        "monitoring": {"interval": "20min"},
        "readout": {"interval": "6h", "reference_temperature_c": 25, "stable_for": "10min",
                    "stable_within_k": 3},
        "analysis": {"use_temperature_c": 55},
    }, changes)


LONG_PLAN = plan(step=[step("100000h", 70)], readout={"interval": "10000h"})


def renamed(bench, unit, name):
    return json.loads(json.dumps(bench).replace(json.dumps(unit), json.dumps(name)))


def fault(kind, target, at, lasts=None, **more):
    return {"kind": kind, "target": target, "at": at, **({"for": lasts} if lasts else {}), **more}


def real_bench(addresses, **changes):
    """The bench for a daemon on the real clock. It has no camera, and `addresses` lead to a simulator."""
    real = bench(simulator=None, **changes)
    real["instrument"] = [{**each, "address": addresses[each["name"]]} for each in real["instrument"][:-1]]
    for string in real["string"]:
        string["units"] = [merged(unit, {"region": None}) for unit in string["units"]]
    return real


def instrument(name, driver, address=None, **more):
    """An instrument for a bench file. If no address is given, it uses TCP."""
    return {"name": name, "driver": driver, "address": address or f"TCPIP::{name}::5025::SOCKET", **more}


def small_bench(*instruments, string=(), unit=(), **changes):
    """A bench with one unit. By default, `smu` is a Keithley 2400 and `oven` is an ESPEC chamber."""
    named = {each["name"]: merged(each, {})
             for each in (instrument("smu", "keithley-2400"), instrument("oven", "espec"), *instruments)}
    return bench(instrument=list(named.values()), **changes, string=[
        {"name": "A", "voltage_limit_v": 5, "units": [{"name": "A1", **dict(unit)}], **dict(string)}])


def small_plan(**changes):
    return merged(plan(reference_units=None, group=[{"name": "all", "strings": ["A"]}],
                       analysis={"indicator": "voltage"}), changes)


def at_addresses(bench, addresses):
    """Converts a simulated bench to a bench for a daemon on the real clock, with the given addresses."""
    return merged(bench, {"simulator": None, "instrument": [
        {**each, "address": addresses.get(each["name"], each["address"])} for each in bench["instrument"]]})
