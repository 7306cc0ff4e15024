#!/usr/bin/env bash
# Installs what is missing, builds proxkit in build/, and runs the demo. Arguments go to the demo.
set -euo pipefail
# shellcheck source=runners/setup.sh
source "$(dirname "$0")/setup.sh"

# shellcheck disable=SC2119 # The demo needs no further packages.
install_packages
build "$root/build" proxkit_cli
"$root/build/bin/proxkit" demo "$@"
echo "The program is $root/build/bin/proxkit. To install it: sudo cmake --install $root/build"
