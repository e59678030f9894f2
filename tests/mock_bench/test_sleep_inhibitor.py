"""The daemon asks a stand-in for systemd-logind, on a private message bus, to keep the PC awake."""

import os
import select
import subprocess

from jeepney import MessageType, new_method_return
from jeepney.bus_messages import message_bus
from jeepney.io.blocking import open_dbus_connection

from mock_bench import plan
from program import PATIENCE_S


def test_the_pc_is_kept_awake_while_a_test_runs(bench):
    address = f"unix:path={bench.folder}/bus"
    with subprocess.Popen(["dbus-daemon", "--session", "--nofork", "--print-address", f"--address={address}"],
                          stdout=subprocess.PIPE) as bus:
        try:
            bus.stdout.readline()
            logind = open_dbus_connection(address, enable_fds=True)
            logind.send_and_get_reply(message_bus.RequestName("org.freedesktop.login1"))
            bench.wire().serve(env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": address}).start(plan())
            while (call := logind.receive(timeout=PATIENCE_S)).header.message_type != MessageType.method_call:
                pass
            what, who, _, mode = call.body
            assert ("sleep" in what.split(":"), who, mode) == (True, "adtbench", "block")
            # The lock lasts until the daemon closes its end of this pipe.
            released, lock = os.pipe()
            logind.send(new_method_return(call, "h", (lock,)))
            os.close(lock)
            bench.until_stressed()
            assert not select.select([released], [], [], 0)[0]
            bench.command("stop")
            assert select.select([released], [], [], PATIENCE_S)[0]
            logind.close()
        finally:
            bus.kill()
