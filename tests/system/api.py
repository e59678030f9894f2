"""The gRPC client, generated from proto/ as a user would generate it."""

import atexit
import importlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def _generate():
    out = tempfile.mkdtemp(prefix="adtbench-client-")
    atexit.register(shutil.rmtree, out)
    subprocess.run(["protoc", "-I", ROOT / "proto", f"--python_out={out}", f"--grpc_out={out}",
                    "--plugin=protoc-gen-grpc=" + shutil.which("grpc_python_plugin"),
                    *(ROOT / "proto").rglob("*.proto")], check=True)
    sys.path.insert(0, out)
    return [importlib.import_module("adtbench.v1." + name) for name in ("bench_pb2", "bench_pb2_grpc")]


pb, rpc = _generate()
