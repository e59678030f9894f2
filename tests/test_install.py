"""What the package holds works from anywhere, and so does the library."""

import gzip
import os
import subprocess
from pathlib import Path

import pytest

from program import PROGRAM, ROOT

pytestmark = pytest.mark.skipif("ADTBENCH_SANITIZED" in os.environ,
                                reason="a sanitized build is not for installing")


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_installed_program_and_library_work(tmp_path):
    usr = tmp_path / "usr"
    output("cmake", "--install", Path(PROGRAM).parent, "--prefix", usr, "--strip")
    for file in ("lib/systemd/system/adtbench.service", "lib/udev/rules.d/70-adtbench.rules",
                 "lib/sysusers.d/adtbench.conf", "share/adtbench/proto/adtbench/v1/bench.proto",
                 "share/adtbench/profiles/rigol-dp832.toml"):
        assert (usr / file).is_file()
    notices = (usr / "share/doc/adtbench/copyright").read_text()
    assert all(name in notices for name in ("dygraphs", "colord", "Eigen", "CLI11"))
    examples, program = usr / "share/adtbench/examples", usr / "bin/adtbench"
    assert "fits the bench" in output(program, "check", examples / "la/bench.toml", examples / "la/plan.toml",
                                      cwd="/")
    page = gzip.decompress((usr / "share/man/man1/adtbench.1.gz").read_bytes()).decode()
    assert ".SS backtest" in page and r"\-\-use\-temperature" in page

    def completions(*words):
        script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _adtbench "$1" "" "${@: -2:1}"'
        return output("bash", "-c", script + '; echo "${COMPREPLY[@]}"',
                      usr / "share/bash-completion/completions/adtbench", program, *words).split()

    assert completions("ba") == ["backup", "backtest"]
    assert completions("fit", "--thr") == ["--threshold"]
    assert completions("fit", "--model", "tm") == ["tm21", "tm21-2021"]

    output("cmake", "-S", ROOT / "docs/examples/library", "-B", tmp_path / "user",
           f"-DCMAKE_PREFIX_PATH={usr}", "-G", "Ninja")
    output("cmake", "--build", tmp_path / "user")
    # 2.7 % are lost in 1000 h, so 30 % take about 11,100 h.
    assert float(output(tmp_path / "user/life").split()[2]) == pytest.approx(11100, rel=0.01)
