"""A bench of mock instruments, with a daemon on the real clock."""

import contextlib
import math
import subprocess
import threading
import time

from api import LATEST
from benches import merged, step
from lab import Lab, state_name
from mock_instruments import Chamber, PowerMeter, Scanner, SourceMeter
from program import PATIENCE_S, eventually
from webhook import Webhook

POLL_S = 0.2
TRIP_C = 110


class Led:
    def __init__(self, name, channel, source):
        self.name, self.channel, self.relay, self.source = name, channel, channel + 100, source
        self.open = self.shorted = False
        self.efficiency, self.loss_per_s, self.lit_s = 1, 0.002 + 1e-4 * (channel % 10), 0

    def amperes(self):
        return self.source.amperes() if self in self.source.in_circuit() else 0

    def volts(self):
        return 2.75 + 1.5 * self.amperes() if self.amperes() > 0 and not self.shorted else 0


class MockBench(Lab):
    def __init__(self, folder):
        super().__init__(folder)
        self.real_clock = True
        self._lock, self._time = threading.RLock(), time.monotonic()
        self.leds, self.sources = {}, {}
        self.chamber, self.scanner, self.meter = Chamber(self), Scanner(self), PowerMeter(self)
        self.webhook = Webhook()
        self.file = self.smu = None
        self._clients = []

    def __exit__(self, *failure):
        for instrument in self.instruments():
            instrument.silent, instrument.garbled = False, None
            instrument.refused = instrument.ignored = None
        try:
            for client in self._clients:
                client.wait(PATIENCE_S)
            super().__exit__(*failure)
        finally:
            for server in (*self.instruments(), self.webhook):
                server.shutdown()
                server.server_close()

    def instruments(self):
        return [self.chamber, self.scanner, self.meter, *self.sources.values()]

    def led_at(self, channel):
        return next(led for led in self.leds.values() if led.channel == channel)

    @contextlib.contextmanager
    def now(self):
        """Brings the physics up to the present, and holds it still."""
        with self._lock:
            before, self._time = self._time, time.monotonic()
            seconds = self._time - before
            pieces = min(200, math.ceil(seconds / 0.005))
            for _ in range(pieces):
                self.chamber.advance(seconds / pieces)
            for led in self.leds.values():
                if led.amperes() > 0:
                    led.lit_s += seconds
                    led.efficiency *= math.exp(-led.loss_per_s * seconds)
            yield

    def wire(self, strings=None, oven=(), **changes):
        """Writes the bench file. Each string has its own source."""
        def entry(name, driver, instrument, **more):
            return {"name": name, "driver": driver, "address": instrument.address, "timeout": "1s", **more}

        instruments = [entry("oven", "watlow-f4t-scpi", self.chamber, pause="1ms", **dict(oven)),
                       entry("scanner", "keysight-34970a", self.scanner),
                       entry("meter", "thorlabs-pm100", self.meter)]
        tables = []
        for string, names in (strings or {"A": ["A1", "A2", "A3"]}).items():
            source = self.sources[string] = SourceMeter(self, f"0410000{len(self.sources)}")
            source.leds = [Led(name, 101 + len(self.leds) + i, source) for i, name in enumerate(names)]
            with self.now():
                self.leds.update({led.name: led for led in source.leds})
            instruments.append(entry(f"smu{string}", "keithley-2450", source))
            tables.append({"name": string, "source": f"smu{string}", "voltage_limit_v": 20, "units": [
                {"name": led.name, "voltmeter_channel": led.channel, "bypass_relay": led.relay}
                for led in source.leds]})
        self.smu = self.sources["A"]
        self.file = merged({
            "name": "Mock bench", "limits": {"max_temperature_c": TRIP_C - 10, "max_current_ma": 500},
            "safety": {"poll": f"{POLL_S}s", "discharge_time": "10ms", "retire_after": "2s"},
            "alerts": {"webhook": self.webhook.url}, "instrument": instruments, "string": tables}, changes)
        self.write("bench.toml", self.file)
        return self

    def begin(self, **changes):
        """Starts the daemon and a test, and waits until the units are under stress."""
        if not self.file:
            self.wire()
        self.serve().start(plan(**changes))
        self.until_stressed()
        return self

    def until_stressed(self):
        self.await_stress(0)
        eventually(lambda: abs(self.chamber.air_c - self.chamber.setpoint_c) < 0.3, "the chamber")
        self.polls(2)

    def polls(self, count):
        """Waits until the daemon has polled the bench this many times more."""
        def polled():
            return self.chamber.received.count("SOURCE:CLOOP1:SPOINT?")

        began, first = time.monotonic(), polled()
        eventually(lambda: time.monotonic() > began + count * POLL_S and (
            polled() >= first + count or self.chamber.silent or self.chamber.garbled), "polls")

    def send(self, name):
        """Runs a command without waiting for it. The daemon replies only when the outputs are off."""
        self._clients.append(self.launch(name, "--dir", self.data, stdout=subprocess.DEVNULL))

    def is_off(self):
        return not any(source.on for source in self.sources.values()) and self.chamber.setpoint_c == 25

    def state(self):
        return state_name(self.status())

    def alarms(self):
        return [alarm.kind for alarm in self.status().alarms]

    def warnings(self):
        """The mock chamber ramps at up to 400 K/s, so two readings in a row can rightly look implausible."""
        return self.column("SELECT kind FROM events WHERE severity != 'info' "
                           "AND kind != 'implausible_reading' ORDER BY id")

    def retired(self):
        return list(self.stub.GetStatus(LATEST).retired_units)

    def alerted(self, kind):
        """Waits for an alert, and returns its message."""
        return eventually(lambda: next((alert["event"]["message"] for alert in self.webhook.alerts
                                        if alert["event"]["kind"] == kind), None), f"the alert {kind}")


def plan(**changes):
    return merged({
        "name": "Mock lot", "group": [{"name": "all", "strings": ["A"]}], "step": [step("1h", 85, 100)],
        "monitoring": {"interval": f"{POLL_S}s"},
        "readout": {"interval": "1h", "reference_temperature_c": 25, "warm_up": "20ms",
                    "stable_for": "300ms"},
    }, changes)
