# shellcheck shell=bash
# What the set-up scripts share. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Installs those of runners/packages.txt, and of the arguments, that are missing.
install_packages() {
    local wanted missing=() package as_root=()
    mapfile -t wanted < <(grep -v '^#' "$root/runners/packages.txt")
    if ! command -v dpkg-query >/dev/null; then
        echo "This is no Debian system. If the build fails, install the likes of: ${wanted[*]} $*"
        return
    fi
    for package in "${wanted[@]}" "$@"; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    ((EUID == 0)) || as_root=(sudo)
    echo "Installing${as_root[*]:+ with sudo}: ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
}

# build FOLDER TARGET [CMAKE OPTION...]
build() {
    local folder=$1 target=$2 generator=()
    shift 2
    [[ -e $folder/CMakeCache.txt ]] || generator=(-G Ninja)
    cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@"
    cmake --build "$folder" --target "$target" --parallel "$(nproc)"
}
