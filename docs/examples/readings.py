#!/usr/bin/python3
"""usage: readings.py [HOST:PORT [QUANTITY]]

Fetches the readouts of the latest test into a pandas frame: of relative_flux, or another quantity such as
voltage_v. For a daemon with credentials, set ADTBENCH_CERTIFICATE and ADTBENCH_TOKEN.
"""

import os
import sys
from pathlib import Path

import grpc
import pandas
from adtbench.v1 import bench_pb2, bench_pb2_grpc

address = sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:50051"
if "ADTBENCH_TOKEN" in os.environ:
    channel = grpc.secure_channel(address, grpc.composite_channel_credentials(
        grpc.ssl_channel_credentials(Path(os.environ["ADTBENCH_CERTIFICATE"]).read_bytes()),
        grpc.access_token_call_credentials(os.environ["ADTBENCH_TOKEN"])))
else:
    channel = grpc.insecure_channel(address)
bench = bench_pb2_grpc.BenchStub(channel)

quantity = sys.argv[2] if len(sys.argv) > 2 else "relative_flux"
request = bench_pb2.ListReadingsRequest(quantity=quantity, readouts_only=True)
rows = []
while True:
    page = bench.ListReadings(request)
    rows += [(r.readout, r.test_hours, r.unit, r.value) for r in page.readings if r.quality == "good"]
    request.page_token = page.next_page_token
    if not request.page_token:
        break

frame = pandas.DataFrame(rows, columns=["readout", "test_hours", "unit", quantity])
print(frame.pivot(index="readout", columns="unit", values=quantity))
