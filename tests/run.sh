#!/usr/bin/env bash
# Installs what is missing, builds the tests in build/, and runs them. Arguments go to CTest.
# Tests that need the public data look for it in PROXKIT_TEST_DATA, and are skipped without it.
set -euo pipefail
# shellcheck source=runners/setup.sh
source "$(dirname "$0")/../runners/setup.sh"

install_packages doctest-dev
build "$root/build" all -DPROXKIT_BUILD_TESTS=ON
ctest --test-dir "$root/build" --output-on-failure --parallel "$(nproc)" "$@"
