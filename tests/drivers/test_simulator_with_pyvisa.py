"""Tests the simulated instruments through a third-party VISA library, with commands from their manuals."""

import pytest
import pyvisa

import benches


@pytest.fixture(params=[[], benches.WIRED], ids=["tcp", "serial"])
def reach(request, lab):
    addresses = lab.simulate(benches.bench(serial=request.param, simulator={"speed": 1}))
    manager = pyvisa.ResourceManager("@py")

    def open_instrument(name, terminator):
        terminator = terminator if isinstance(terminator, str) else terminator[bool(request.param)]
        return manager.open_resource(addresses[name], read_termination=terminator,
                                     write_termination=terminator, timeout=60000)

    yield open_instrument
    manager.close()


def test_a_string_is_switched_on_and_scanned(reach):
    smu = reach("smu", "\n")
    assert smu.query("*IDN?").startswith("Keithley Instruments Inc., Model 2602B")
    for line in ["smub.reset()", "smub.source.func=smub.OUTPUT_DCAMPS", "smub.source.limitv=12",
                 "smub.source.leveli=0.35", "smub.source.output=1"]:
        smu.write(line)
    amperes, volts = smu.query_ascii_values("print(smub.measure.iv())", separator="\t")
    assert (amperes, volts) == (pytest.approx(0.35, abs=1e-4), pytest.approx(9, abs=0.3))

    scanner = reach("scanner", ("\n", "\r"))
    for line in ["INIT:CONT OFF", "TRAC:CLE", "SENS:FUNC 'VOLT', (@104:106)", "ROUT:SCAN (@104:106)",
                 "SAMP:COUN 3", "TRIG:COUN 1", "ROUT:SCAN:TSO IMM", "ROUT:SCAN:LSEL INT", "FORM:ELEM READ",
                 "INIT"]:
        scanner.write(line)
    assert sum(scanner.query_ascii_values("FETC?")) == pytest.approx(volts, abs=0.005)

    smu.write("smub.source.limitv=6")
    assert smu.query_ascii_values("print(status.measurement.instrument.smub.condition)") == [1]


def test_the_simulator_rejects_the_commands_that_real_instruments_reject(reach):
    smu = reach("smu", "\n")
    smu.write("smua.source.leveli=10")
    smu.write("smuc.source.output=1")
    assert [float(smu.query("print(errorqueue.next())").split("\t")[0]) for _ in range(3)] == [1101, -286, 0]
    scanner = reach("scanner", ("\n", "\r"))
    scanner.write("ROUT:SHUT (@201)")
    assert scanner.query("SYST:ERR?").startswith("-113,")
    oven = reach("oven", "\r\n")
    assert [oven.query(line) for line in ("ConsCuve = 85.0", "ConsCuve = 900", "?Nothing")] == [
        "ConsCuve = 85.0", "NA", "NA"]
