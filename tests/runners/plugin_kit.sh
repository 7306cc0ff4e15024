#!/bin/bash
# Proves that the tutorial and new-plugin's projects work outside the tree: plugin_kit.sh BUILD
set -euo pipefail
build=$(realpath "$1")
tutorial=$(realpath "$(dirname "$0")/../../docs/plugins.md")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# holds FILE NUMBER...: the file's lines are these numbers, to 0.01.
holds() {
    paste "$1" <(printf '%s\n' "${@:2}") | awk 'NF != 2 || ($1 - $2)^2 > 1e-4 { exit 1 }' ||
        fail "$1 holds $(xargs <"$1"), and should hold ${*:2}"
}

# refuses CAUSE ARGUMENT...: new-plugin exits with 2, and names the cause.
refuses() {
    local code=0
    proxkit new-plugin "${@:2}" 2>error || code=$?
    if [[ $code != 2 ]] || ! grep -q "$1" error; then fail "new-plugin ${*:2} gave $code"; fi
}

# try_template PROGRAM KIND X...: the commands that new-plugin prints build it, and solve for X.
try_template() {
    "$1" new-plugin "$2" "my-$2" "the $2" >"$2.txt"
    (($(wc -l <"the $2/my_$2.cpp") <= 50)) || fail "the $2 has more than 50 lines"
    bash -e <(grep '^  ' "$2.txt")
    holds "the $2/build/x.csv" "${@:3}"
}

cmake --install "$build" --prefix first >/dev/null
mv first "moved tree"
export PATH="$work/moved tree/bin:$PATH"

# Only to compile less: one CPU level, one unit, no optimiser.
cat >quick.cmake <<'END'
set(PROXKIT_ISAS baseline)
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_BUILD_TYPE None CACHE STRING "")
END
export CMAKE_TOOLCHAIN_FILE=$work/quick.cmake

# shellcheck disable=SC2016 # The backticks are Markdown's.
sed -n '/^```sh$/,/^```$/{/^```/!p}' "$tutorial" >tutorial.sh
bash -e tutorial.sh
holds quantile.csv 40
grep -q "^proxkit_DIR:PATH=$work/moved tree/" pinball/build/CMakeCache.txt ||
    fail "the tutorial was built against another proxkit"

# Each minimises ½‖x − (4, 0, −3)‖² + g(Ax). For the operator, x = (4, 0, −3) − Aᵀ(1, 1, −1).
try_template proxkit function 3 0 -2
try_template proxkit operator 2.75 -0.5 -2
try_template "$build/bin/proxkit" scheme 3 0 -2

echo 'plugin-dir = the function/build' >run.cfg
proxkit solve custom --config run.cfg --g 'my-function(width=0, center=[5, 6])' -o x.csv
holds x.csv 5 6

refuses 'exists already' function other pinball
[[ ! -e pinball/other.cpp ]] || fail "a refused project left a file"
refuses 'already defines' function l1 new
refuses 'lower-case' function My_Prox new
refuses 'function, operator or scheme' problem mine new
[[ ! -e new ]] || fail "a refused project left a folder"
