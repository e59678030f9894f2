"""Tests the Watlow drivers against a pymodbus server that has the registers from the manuals."""

import asyncio
import contextlib
import os
import socket
import threading
import time
import tty

import pytest
from pymodbus.constants import Endian
from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.framer.socket_framer import ModbusSocketFramer
from pymodbus.payload import BinaryPayloadBuilder
from pymodbus.server.async_io import ModbusTcpServer

import benches
from benches import instrument
from program import eventually, run, run_json


def single(value):
    builder = BinaryPayloadBuilder(byteorder=Endian.Big, wordorder=Endian.Little)
    builder.add_32bit_float(value)
    return builder.to_registers()


# The initial registers, for a chamber at -12.5 °C and 40 % RH. The F4T is set to °F.
F4 = {0: [5270, 12, 3456], 100: 65536 - 125, 104: 40, 300: 250, 319: 0, 606: 1, 616: 0, 901: 1, 2010: 0}
F4T = {6730: 30, 14080: 30, 2820: single(9.5), 2782: single(77), 2980: single(40), 2942: single(0), 16596: 62}
# For each driver: the initial registers, and the expected registers for 85 °C, 60 % RH and event 2.
CONTROLLERS = {"watlow-f4": (F4, {300: [850], 319: [60], 2010: [1]}),
               "watlow-f4t": (F4T, {2782: single(185), 2942: single(60), 16596: [63]})}


class Registers(ModbusSparseDataBlock):
    delay_s = 0

    def getValues(self, address, count=1):
        delay_s, self.delay_s = self.delay_s, 0
        time.sleep(delay_s)
        return super().getValues(address, count)


@contextlib.contextmanager
def serving(registers, way):
    """Yields the instrument's keys. A serial line is a pseudo-terminal that leads to the server's socket."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    master, slave = os.openpty()
    tty.setraw(slave)
    line = socket.socket()

    async def start():
        context = ModbusServerContext({7: ModbusSlaveContext(hr=registers, zero_mode=True)}, single=False)
        server = ModbusTcpServer(context, ModbusSocketFramer if way == "tcp" else ModbusRtuFramer,
                                 address=("127.0.0.1", 0))
        server.task = loop.create_task(server.serve_forever())
        await server.serving
        line.connect(server.server.sockets[0].getsockname())
        loop.add_reader(master, lambda: line.send(os.read(master, 999)))
        loop.add_reader(line, lambda: os.write(master, line.recv(999)))
        return line.getpeername()[1]

    thread.start()
    port = asyncio.run_coroutine_threadsafe(start(), loop).result()
    yield {
        "address":
        f"ASRL{os.ttyname(slave)}::INSTR" if way == "serial" else f"TCPIP::127.0.0.1::{port}::SOCKET",
        "station": 7, **({"framing": "rtu"} if way == "rtu over tcp" else {})
    }
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    for task in (tasks := asyncio.all_tasks(loop)):
        task.cancel()
    loop.run_until_complete(asyncio.wait(tasks, timeout=0.1))
    loop.close()
    line.close()
    os.close(master)
    os.close(slave)


def real_bench(lab, driver, keys):
    addresses = lab.simulate(benches.small_bench(simulator={"speed": 1}))
    oven = instrument("oven", driver, humidity=True, run_event=2, **keys)
    # The registers never warm up, and the humidity is set only within this tolerance of the temperature.
    safety = {"poll": "200ms", "setpoint_tolerance_k": 100}
    return benches.at_addresses(benches.small_bench(oven, safety=safety), {"smu": addresses["smu"]})


@pytest.mark.parametrize("way", ["tcp", "rtu over tcp", "serial"])
@pytest.mark.parametrize("driver", CONTROLLERS)
def test_a_chamber_is_read_and_set_and_recovers_from_a_late_reply(lab, driver, way):
    before, after = CONTROLLERS[driver]
    registers = Registers(before)
    with serving(registers, way) as keys:
        bench = real_bench(lab, driver, {**keys, "timeout": "1s"})
        oven = run_json("check", lab.write("bench.toml", bench))["instruments"][1]
        assert oven["reading"] == "-12.5 °C; 40 % RH; set to 25 °C; stopped"

        lab.serve(bench).start(benches.small_plan(step=[benches.step("1h", 85, humidity_pct=60)],
                                                  monitoring={"interval": "200ms"},
                                                  readout={"reference_temperature_c": None,
                                                           "stable_for": "200ms"}))
        eventually(lambda: all([registers.values[at + i] for i in range(len(words))] == words
                               for at, words in after.items()), "the setpoints")
        # One reply arrives after the driver has timed out.
        count = "SELECT count(*) FROM readings WHERE unit = 'oven' AND value IS NOT NULL"
        registers.delay_s = 1.3
        eventually(lambda: registers.delay_s == 0)
        so_far = lab.value(count)
        eventually(lambda: lab.value(count) > so_far + 6, "readings after the late one")
        lab.shut_down()
    eventually(lambda: "no reply" in lab.log(), "the line in the log")
    assert set(
        lab.query("SELECT quantity, value FROM readings WHERE unit = 'oven' AND value IS NOT NULL")) == {
            ("temperature_c", -12.5), ("humidity_pct", 40), ("setpoint_c", 85), ("setpoint_c", 25)
        }


def test_an_exception_names_the_register(lab):
    with serving(Registers(F4), "tcp") as keys:
        failed = run("check", lab.write("bench.toml", real_bench(lab, "watlow-f4t", keys)), status=1)
    assert "refuses to read register 6730, with Modbus exception 2" in failed.stdout
