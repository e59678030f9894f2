"""Checks a bench whose VXI-11 instrument is found through pyvisa-py's RPC server. It needs port 111.

usage: port_mapper.py PROGRAM SIMULATED_BENCH REAL_BENCH
"""

import re
import subprocess
import sys
import threading
from pathlib import Path

from pyvisa_py.protocols import rpc, vxi11

program, simulated, real = sys.argv[1:]


class PortMapper(rpc.TCPServer):
    def handle_3(self):
        asked = [self.unpacker.unpack_uint() for _ in range(4)]
        self.turn_around()
        self.packer.pack_uint(port if asked[:3] == [vxi11.DEVICE_CORE_PROG, 1, rpc.IPPROTO_TCP] else 0)

    def serve(self):
        with self.sock.accept()[0] as client:
            reply = self.handle(client.recv(999)[4:])
            client.sendall((1 << 31 | len(reply)).to_bytes(4, "big") + reply)


with subprocess.Popen([program, "simulate", simulated, "--dir",
                       Path(real).parent / "data"], stdout=subprocess.PIPE, text=True) as simulator:
    try:
        port = int(re.search(r",(\d+)", simulator.stdout.readline())[1])
        mapper = PortMapper("127.0.0.1", rpc.PMAP_PROG, rpc.PMAP_VERS, rpc.PMAP_PORT)
        mapper.sock.listen()
        threading.Thread(target=mapper.serve, daemon=True).start()
        subprocess.run([program, "check", real])
    finally:
        simulator.terminate()
