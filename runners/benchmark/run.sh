#!/bin/bash
# Builds proxkit, installs its peers from PyPI and times them side by side. See --help.
#   BENCHMARK_DIR  holds the environment, the build and the results (default build-benchmark)
#   PROXKIT        the command of a build tree with Python, to time instead of building one
#   PROXKIT_RELEASE_1  likewise for release 1.0
#   PROXKIT_RELEASE_1_1  likewise for release 1.1
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=runners/setup.sh
source "$here/../setup.sh"
export BENCHMARK_DIR=${BENCHMARK_DIR:-$root/build-benchmark}
venv=$BENCHMARK_DIR/venv

if ! cmp -s "$here/requirements.txt" "$venv/requirements.txt"; then
    install_packages python3-venv python3-dev bart liblapacke-dev >&2
    echo "Installing the peers in $venv" >&2
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet -r "$here/requirements.txt"
    "$venv/bin/pip" install --quiet --no-build-isolation FFHT-unofficial==0.3 prox_tv==3.2.1
    cp "$here/requirements.txt" "$venv"
fi

if [[ -z ${PROXKIT:-} ]]; then
    build "$BENCHMARK_DIR/build" all -DPROXKIT_BUILD_PYTHON=ON \
        -DPython_EXECUTABLE="$venv/bin/python" >&2
    export PROXKIT=$BENCHMARK_DIR/build/bin/proxkit
fi

PYTHONPATH=$(dirname "$(realpath "$PROXKIT")")/../python
export PYTHONPATH

# Without these, glibc hands NumPy's temporaries back to the kernel at every step.
export MALLOC_MMAP_THRESHOLD_=$((1 << 30)) MALLOC_TRIM_THRESHOLD_=$((1 << 32))
exec "$venv/bin/python" -B "$here/main.py" "$@"
