"""Every header that a release installed still compiles from the installed package, and keeps its names."""

import os
import subprocess
from pathlib import Path

import pytest

from program import PROGRAM

LINES = (Path(__file__).parent / "headers.txt").read_text().splitlines()
HEADERS = {header: names for header, *names in (line.split() for line in LINES if not line.startswith("#"))}


@pytest.mark.skipif("ADTBENCH_SANITIZED" in os.environ, reason="a sanitized build is not for installing")
def test_each_released_header_compiles_alone_from_the_installed_package(tmp_path):
    subprocess.run(["cmake", "--install", Path(PROGRAM).parent, "--prefix", tmp_path], check=True,
                   stdout=subprocess.DEVNULL)
    assert len(HEADERS) >= 58
    errors = {}
    for header, names in HEADERS.items():
        source = f"#include <{header}>\n" + "".join(f"using adtbench::analysis::{name};\n" for name in names)
        done = subprocess.run(["c++", "-std=c++20", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-I",
                               tmp_path / "include/adtbench", "-x", "c++", "-"],
                              input=source, capture_output=True, text=True, cwd=tmp_path)
        if done.returncode != 0:
            errors[header] = done.stderr
    assert errors == {}
