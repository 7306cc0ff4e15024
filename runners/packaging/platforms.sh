#!/usr/bin/env bash
# The slow checks of other platforms. They need root on Debian 12, and keep their files in
# build-platforms/, or in the folder that PROXKIT_PLATFORMS_DIR names, so a second run is shorter.
#
#   platforms.sh [wheel] [aarch64] [readme]     by default all
set -euo pipefail
# shellcheck source=runners/setup.sh
source "$(dirname "$0")/../setup.sh"
here=$root/runners/packaging
work=${PROXKIT_PLATFORMS_DIR:-$root/build-platforms}
unset PYTHONPATH LD_LIBRARY_PATH PROXKIT_PLUGIN_PATH

# bare_root RELEASE FOLDER: a new copy of the least that Debian installs.
bare_root() {
    if [[ ! -d $work/$1 ]]; then
        rm -rf "$work/partial"
        debootstrap --variant=minbase "$1" "$work/partial"
        mv "$work/partial" "$work/$1"
    fi
    rm -rf "$2"
    cp -a "$work/$1" "$2"
}

# inside FOLDER COMMAND...: the root's /proc is mounted for this command alone.
inside() {
    env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root DEBIAN_FRONTEND=noninteractive \
        unshare --mount-proc --root="$1" "${@:2}"
}

# wheel_in_bare_root RELEASE PYTHON_VERSION
wheel_in_bare_root() {
    local bare=$work/wheel-root first others=(h5py openpyxl pillow scipy)
    bare_root "$1" "$bare"
    inside "$bare" sh -c 'apt-get update -qq && apt-get install -qqy --no-install-recommends python3-venv'
    cp "$here"/{job,wheel_job}.py "$bare"
    "$work/python3.11/bin/python" -m pip download --only-binary :all: --python-version "$2" \
        --find-links "$work/dist" --dest "$bare/wheels" \
        "$(compgen -G "$work/dist/*-cp${2/./}-*.whl" || echo "$work"/dist/*-abi3-*.whl)" "${others[@]}"
    inside "$bare" python3 -m venv venv
    inside "$bare" venv/bin/pip install --no-compile --no-index -f wheels proxkit "${others[@]}"
    inside "$bare" venv/bin/python wheel_job.py command
    for first in "" "numpy scipy.linalg scipy.fft scipy.optimize h5py" libstdc++.so.6; do
        # shellcheck disable=SC2086 # Each is a list of words.
        inside "$bare" venv/bin/python wheel_job.py package $first
    done
}

# The compiler's sysroot is a real glibc of the wheel's tag, with no C++ library at all.
wheel_on_oldest_glibc() {
    local old=$work/old-root prefix
    prefix=$(in_conda printenv CONDA_PREFIX)
    rm -rf "$old"
    mkdir -p "$old/proc"
    cp -a "$prefix"/*-conda-linux-gnu/sysroot/lib64 "$old"
    cp "$prefix/lib/libgcc_s.so.1" "$old/lib64"
    /usr/bin/python3 -m zipfile --extract "$work"/dist/*-abi3-*.whl "$old"
    chmod +x "$old/proxkit/bin/proxkit"
    inside "$old" /proxkit/bin/proxkit demo -o /demo
    inside "$old" /proxkit/bin/proxkit check matrix fft nuclear
}

# Release 1.0's plugin and client, built with the system's older compiler and its libstdc++.
wheel_serves_cpp() {
    local package=$work/old-root/proxkit folder=$work/cpp
    rm -rf "$folder"
    mkdir "$folder"
    cat >"$folder/CMakeLists.txt" <<END
cmake_minimum_required(VERSION 3.25)
project(kept LANGUAGES CXX)
find_package(proxkit REQUIRED)
proxkit_add_plugin(plugin SOURCES "$root/tests/compat/release_1/plugin.cpp" PORTABLE OPTIONS -O0)
add_executable(client "$root/tests/compat/release_1/client.cpp")
target_link_libraries(client PRIVATE proxkit::proxkit proxkit::io)
END
    env -i PATH=/usr/bin cmake -S "$folder" -B "$folder" -G Ninja -DCMAKE_PREFIX_PATH="$package"
    env -i PATH=/usr/bin cmake --build "$folder"
    "$folder/client" "$folder" "$folder/x.npy"
}

check_wheel() {
    [[ -d $work/python3.11 ]] ||
        micromamba create --yes --quiet --prefix "$work/python3.11" -c conda-forge python=3.11 pip
    rm -rf "$work/dist"
    "$here/wheel.sh" "$work/dist" "$work/python3.11/bin/python" python
    wheel_in_bare_root bookworm 3.11
    wheel_in_bare_root trixie 3.13
    wheel_on_oldest_glibc
    wheel_serves_cpp
}

# Unpacks the arm64 build of each library, and runs no package's script.
arm_root() {
    local folder=$work/partial link packages
    packages=$(grep -- '-dev$' "$root/runners/packages.txt" | grep -v '^dpkg\|^python' | paste -sd,)
    rm -rf "$folder"
    mmdebstrap --variant=extract --architectures=arm64 --include="$packages,libc6-dev,doctest-dev" \
        bookworm "$folder"
    find "$folder" -type l -lname '/*' | while read -r link; do
        ln -sfnr "$folder$(readlink "$link")" "$link"
    done
    ln -s openblas-pthread/libopenblas.so.0 "$folder/usr/lib/aarch64-linux-gnu"
    mv "$folder" "$1"
}

check_aarch64() {
    local sysroot=$work/arm64 folder=$work/aarch64 library code
    install_packages g++-aarch64-linux-gnu mmdebstrap qemu-user
    [[ -d $sysroot ]] || arm_root "$sysroot"
    build "$folder" all --toolchain "$here/aarch64.cmake" -DCMAKE_SYSROOT="$sysroot" \
        -DPROXKIT_BUILD_TESTS=ON -DPROXKIT_WERROR=ON
    for library in functions operators; do
        code=$(aarch64-linux-gnu-objdump -d "$folder/lib/proxkit/proxkit-$library.so")
        echo "NEON multiply-adds in $library:"
        grep -cE 'fmla\s+v[0-9]+\.(2d|4s)' <<<"$code"
    done
    # The others start the command through a shell, or take too long under emulation.
    ctest --test-dir "$folder" --output-on-failure --parallel "$(nproc)" --no-tests=error \
        -E '^compat/release_1_1$' \
        -R '^(plugins|compat)/|^framework/(engine|subnormals)$|^io/(arrays|images|tables)$'
    qemu-aarch64 -L "$sysroot" "$folder/bin/proxkit" demo -o "$folder/demo"
}

# With the commit at HEAD.
check_readme() {
    local bare=$work/readme-root command start
    bare_root bookworm "$bare"
    git -C "$root" archive --prefix=proxkit/ HEAD | tar -x -C "$bare"
    for command in runners/demo.sh tests/run.sh; do
        start=$SECONDS
        inside "$bare" bash -c "cd proxkit && time $command"
        echo "$command took $((SECONDS - start)) s"
    done
    test -s "$bare/proxkit/proxkit-demo/truth.png"
}

(($#)) || set -- wheel aarch64 readme
for platform; do
    declare -F "check_$platform" >/dev/null ||
        { echo "platforms.sh: there is no check '$platform'; take wheel, aarch64 or readme" >&2 && exit 2; }
done
((EUID == 0)) || { echo "platforms.sh: debootstrap needs root" >&2 && exit 2; }
install_packages debootstrap
mkdir -p "$work"
work=$(realpath "$work")

failed=0
for platform; do
    start=$SECONDS
    set +e # In a condition, the subshell would ignore its own -e.
    (set -ex; "check_$platform") >"$work/$platform.log" 2>&1
    status=$?
    set -e
    ((status == 0)) || { tail -n 60 "$work/$platform.log" && failed=$((failed + 1)); }
    echo "$platform: exit $status after $((SECONDS - start)) s; see $work/$platform.log"
done
echo "$(($# - failed)) passed, $failed failed"
((failed == 0))
