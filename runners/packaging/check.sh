#!/bin/bash
# Makes each package from the commit at HEAD, installs it in a temporary folder, deletes the sources
# and the build tree, and runs the main job with what is left. It changes nothing on the system.
#
#   check.sh [wheel] [git-url] [deb] [find-package] [fetch-content]     by default all
#
# PROXKIT_ISAS narrows the CPU levels, and PYTHON names the interpreter. With the levels of an
# earlier build in build/, made with PROXKIT_WERROR=ON, ccache has most objects already.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
url=file://$(git -C "$here" rev-parse --show-toplevel)
commit=$(git -C "$here" rev-parse HEAD)
python=${PYTHON:-python3}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/tmp"
cd "$work"

settings=(-DPROXKIT_WERROR=ON ${PROXKIT_ISAS:+"-DPROXKIT_ISAS=$PROXKIT_ISAS"})
export CMAKE_ARGS="${settings[*]}" CMAKE_GENERATOR=Ninja TMPDIR=$work/tmp
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
export CCACHE_BASEDIR=$work CCACHE_NOHASHDIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
export CXX=${CXX:-c++} # Else pip takes g++, which to ccache is another compiler.
unset PYTHONPATH LD_LIBRARY_PATH PROXKIT_PLUGIN_PATH

check_out() {
    git clone -q --no-checkout "$url" "$1"
    git -C "$1" checkout -q "$commit"
}

# Runs a command that reconstructs the image into x.npy.
reconstructs() {
    rm -f x.npy
    "$@"
    "$work/judge/bin/python" "$here/job.py" judge x.npy
}

# A skipped plugin library would show only as a warning.
command_works() {
    "$1" list 2>&1 >/dev/null | diff /dev/null -
    reconstructs "$1" solve tv-cs "$work/m.npz" -o x.npy
}

pip_installs() {
    "$python" -m venv --without-pip venv
    "$work/judge/bin/pip" --python venv/bin/python install --no-compile "$1"
    command_works venv/bin/proxkit
    reconstructs venv/bin/python -W error "$here/job.py" solve "$work/m.npz" x.npy
}

check_wheel() {
    check_out source
    "$work/judge/bin/pip" wheel --no-deps --wheel-dir . ./source
    rm -rf source
    pip_installs ./proxkit-*.whl

    venv/bin/proxkit new-plugin function my-prox plugin
    cmake -S plugin -B plugin/build -DCMAKE_PREFIX_PATH="$(echo "$PWD"/venv/lib/*/*/proxkit)"
    cmake --build plugin/build
    PROXKIT_PLUGIN_PATH=plugin/build venv/bin/python -c \
        'import proxkit; assert proxkit.check(proxkit.functions.my_prox())'
}

check_git_url() {
    pip_installs "git+$url@$commit"
}

# One build gives both the Debian package and a plain installation.
build_once() {
    [[ -d $work/built ]] && return
    check_out source
    cmake -S source -B source/build "${settings[@]}"
    cmake --build source/build
    cmake --install source/build --prefix "$work/built/prefix"
    cpack --config source/build/CPackConfig.cmake -B source/build
    mv source/build/*.deb "$work/built"
    rm -rf source
}

check_deb() {
    build_once
    local deb=("$work"/built/*.deb) declared library owners
    apt-get install --simulate "${deb[0]}"
    dpkg-deb --extract "${deb[0]}" root
    command_works root/usr/bin/proxkit

    # Every library that a file of the package links comes from the package or from a dependency.
    declared=$(dpkg-deb --field "${deb[0]}" Depends | tr ',|' '\n' | awk '{print $1}')
    for library in $(find root -type f \( -name '*.so*' -o -name proxkit \) -exec objdump -p {} + |
        awk '$1 == "NEEDED" && $2 !~ /^libproxkit/ {print $2}' | sort -u); do
        owners=$(dpkg --search "*/$library" | cut -d: -f1)
        grep -qxFf <(echo "$owners") <<<"$declared" || { echo "$library is undeclared" && false; }
    done
}

check_find_package() {
    build_once
    cmake -S "$here/client" -B build -DCMAKE_PREFIX_PATH="$work/built/prefix"
    cmake --build build
    reconstructs build/reconstruct "$work/m.npz" x.npy
}

# No object of another tree fits this one, so it is built without optimisation, for one CPU level.
check_fetch_content() {
    cmake -S "$here/client" -B build -DPROXKIT_URL="$url" -DPROXKIT_TAG="$commit" \
        -DPROXKIT_WERROR=ON -DPROXKIT_ISAS=baseline -DCMAKE_BUILD_TYPE=Debug \
        -DCMAKE_CXX_FLAGS_DEBUG=-O0 -DCMAKE_CXX_COMPILER_LAUNCHER="$(command -v ccache)" \
        -DCMAKE_INSTALL_PREFIX="$PWD/prefix" -DCMAKE_INSTALL_RPATH="$PWD/prefix/lib"
    cmake --build build
    reconstructs build/reconstruct "$work/m.npz" x.npy
    cmake --install build
    rm -rf build
    reconstructs prefix/bin/reconstruct "$work/m.npz" x.npy
}

(($#)) || set -- wheel git-url deb find-package fetch-content
for package; do
    declare -F "check_${package//-/_}" >/dev/null ||
        { echo "check.sh: there is no package '$package'" >&2 && exit 2; }
done

"$python" -m venv judge
judge/bin/pip install -q --no-compile numpy
judge/bin/python "$here/job.py" measure m.npz

failed=0
for package; do
    mkdir "$package"
    start=$SECONDS
    set +e # In a condition, the subshell would ignore its own -e.
    (set -ex; cd "$package"; "check_${package//-/_}") >"$package.log" 2>&1
    status=$?
    set -e
    if ((status == 0)); then
        echo "$package: ok, in $((SECONDS - start)) s"
    else
        tail -n 60 "$package.log"
        echo "$package: FAILED"
        failed=$((failed + 1))
    fi
done
echo "$(($# - failed)) passed, $failed failed"
((failed == 0))
