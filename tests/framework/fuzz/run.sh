#!/bin/bash
# Fuzzes the SPEC parser under ASan and UBSan: run.sh [SECONDS]. Needs clang, libclang-rt-dev, and a
# build in build/, whose plugins give the declarations.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../../..")
mkdir -p "$root/build/fuzz-spec/corpus"
cd "$root/build/fuzz-spec"

printf '#include "%s"\n' "$root"/framework/src/{parser/*,registry/arguments}.cpp \
    "$root/tests/framework/fuzz/target.cpp" >unity.cpp
clang++ -std=c++20 -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS \
    -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    -I"$root"/framework/{include,src} unity.cpp -o fuzz \
    -L../lib -Wl,-rpath,"$root/build/lib" -lproxkit -lfmt

printf '0%s' "affine(A=2*hadamard(rows=[0,1])*(identity), b='b.mat:x', weight=1e-3)" >corpus/function
printf '1%s' 'compose(of=[matrix(data=[[1,2],[3,4]]), gradient(channels=true)])' >corpus/operator
printf '2%s' 'icp-yyx(alpha=0x0.1)' >corpus/scheme
./fuzz corpus -max_total_time="${1:-60}" -max_len=300 -timeout=5 -print_funcs=0
