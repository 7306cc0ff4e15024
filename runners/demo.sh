#!/usr/bin/env bash
# Installs what is missing, builds proxkit in build/, and runs the demo. Arguments go to the demo.
set -euo pipefail
# shellcheck source=runners/setup.sh
source "$(dirname "$0")/setup.sh"

# shellcheck disable=SC2119 # The demo needs no further packages.
install_packages
# A new folder gets only the CPU levels that are of use here, which saves a quarter of the time.
levels=()
if [[ ! -e $root/build/CMakeCache.txt ]]; then
    features=$(/lib64/ld-linux-x86-64.so.2 --help 2>/dev/null || true)
    usable=$(sed -n 's/^ *\(x86-64-v[34]\) (supported.*/\1/p' <<<"$features" | sort | paste -sd';')
    [[ -z $usable ]] || levels=(-DPROXKIT_ISAS="$usable")
fi
build "$root/build" proxkit_cli "${levels[@]}"
"$root/build/bin/proxkit" demo "$@"
echo "The program is $root/build/bin/proxkit. To install it: sudo cmake --install $root/build"
