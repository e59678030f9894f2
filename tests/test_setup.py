"""Tests scripts/setup with mocks of the package tools."""

import os
import subprocess

from program import ROOT


def set_up(tmp_path, release, tools):
    (tmp_path / "os-release").write_text(release)
    for name, body in tools.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    environment = {**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}",
                   "ADTBENCH_OS_RELEASE": str(tmp_path / "os-release")}
    return subprocess.run([ROOT / "scripts" / "setup"], env=environment, capture_output=True, text=True)


DEBIAN = 'ID=debian\nVERSION_ID="12"\n'
ANNOUNCING = {"apt-get": 'echo "apt-get $*"', "sudo": 'echo sudo; exec "$@"'}


def test_with_nothing_missing_nothing_is_run(tmp_path):
    done = set_up(tmp_path, DEBIAN, {**ANNOUNCING, "dpkg-query": "echo installed"})
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_only_what_is_missing_is_installed(tmp_path):
    done = set_up(tmp_path, DEBIAN, {**ANNOUNCING, "dpkg-query": '[ "$4" = libnlopt-dev ] || echo installed'})
    assert done.returncode == 0
    assert done.stderr.endswith("--no-install-recommends libnlopt-dev\n")
    assert ("sudo" in done.stderr) == (os.geteuid() != 0)


def test_another_distribution_gets_a_list_of_what_is_missing(tmp_path):
    done = set_up(tmp_path, "ID=fedora\n", {**ANNOUNCING, "pkg-config": '[ "$2" != nlopt ]'})
    assert done.returncode == 1
    assert [line.split()[:2] for line in done.stderr.splitlines()[1:]] == [["module", "nlopt"]]
