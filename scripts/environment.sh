# shellcheck shell=bash disable=SC2034
# What the scripts in this folder share.

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")

# Debian's Python modules are installed for Debian's interpreter, which need not be the first on the PATH.
python=${ADTBENCH_PYTHON:-/usr/bin/python3}

# The tests run side by side, and OpenBLAS's threads would only spin against each other.
export OPENBLAS_NUM_THREADS=1

# build PRESET TARGET: all output goes to stderr, so that stdout stays the program's own. A compiler of this code
# needs about 1.5 GB, which limits the jobs on a small machine.
build() {
  local jobs
  jobs=$(awk -v cores="$(nproc)" '/^MemTotal/ { n = int($2 / 1500000); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)
  (
    cd "$root" &&
      cmake --preset "$1" >/dev/null &&
      cmake --build --preset "$1" --target "$2" --parallel "$jobs"
  ) >&2
}

# Sets the variables for running the tests with a sanitizer.
use_sanitizers() {
  export ADTBENCH_SANITIZED=1
  export LSAN_OPTIONS="print_suppressions=0 suppressions=$root/tests/leak_sanitizer.supp"
  export TSAN_OPTIONS="halt_on_error=1 suppressions=$root/tests/thread_sanitizer.supp"
}
