#!/bin/bash
# Fuzzes the file parsers under ASan and UBSan: run.sh [SECONDS]. Needs clang and libclang-rt-dev.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../../..")
work=$root/build/fuzz
mkdir -p "$work/corpus"
cd "$work"

printf '#include "%s"\n' "$root"/framework/io/{.,formats,text}/*.cpp \
    "$root/framework/io/formats/tiff/stack.cpp" \
    "$root"/framework/src/base/{array,buffer,memory}.cpp "$root/tests/io/fuzz/target.cpp" >unity.cpp
read -ra libraries < <(pkg-config --cflags --libs fmt libjpeg libpng libzip pugixml | xargs)
clang++ -std=c++20 -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS \
    -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    -I"$root/framework/include" -I"$root/framework/io" unity.cpp "${libraries[@]}" -o fuzz

seeds=(
    '0Title\n"a";b;c\n(m);-;-\n1,5;2;3\n# c\n4;1.005,5;6\n'
    '0sep=,\n,id,b\n0,u,"1,234.5"\n1,v,2\n'
    '0# x y\n1 2 # c\n#N/A 1D3\n'
    '01,5\n2,05\n'
    '0\xff\xfe1\0\t\0002\0\r\0\n\0'
    '01 qid:1 1:2 3:4\n-1 2:5\n'
    '0%%MatrixMarket matrix coordinate complex hermitian\n3 3 2\n2 1 1 2\n3 3 4 0\n'
    '0%%MatrixMarket matrix array real skew-symmetric\n2 2\n1\n'
    '0%%MatrixMarket vector coordinate pattern general\n2 1\n1\n'
    '0{"a": [[1, NaN], [null, 2]]}'
    '0[{"x": 1, "y": "u"}, {"x": 2}]'
    '1P5 3 2 # c\n255\nabcdef'
    '1P1 3 2\n010110'
    "2\x93NUMPY\x01\0\x36\0{'descr': '>i2', 'fortran_order': True, 'shape': (2,)}abcd"
    '3# Dimensions\n1 2 1\n'
    '0d,t,y\n2024-01-02,True,1\n1:05,false,2\n'
    '4<sheetData><row r="2"><c t="s"><v>0</v></c></row><x:row><c r="B3" s="0"><f/><v>1</v></c></x:row></sheetData>|<sst><si><t>a</t></si></sst>|<s><numFmts><f numFmtId="9" formatCode="[h]:m"/></numFmts><cellXfs><xf numFmtId="9"/></cellXfs></s>'
    '5ImageJ=1\nimages=6\nslices=3\nchannels=2\nunit=nm\nzunit=um\nspacing=2'
    '5<OME><Image><Pixels DimensionOrder="XYZCT" SizeZ="3" SizeT="2"><TiffData IFD="1" FirstZ="1"/></Pixels></Image></OME>'
    '5{"shape": [3, 2, 2, 3], "axes": "ZTYX"}'
    '6\x01ab\x40\x01\xe0\x03\x02'
    "7\x93NUMPY\x01\0\x36\0{'descr': '|S3', 'fortran_order': False, 'shape': ()}\nfan"
)
for i in "${!seeds[@]}"; do printf %b "${seeds[i]}" >"corpus/seed-$i"; done
printf 0123456789abcdef >in.cfl

# A few digits can describe a valid sparse matrix of a billion rows, so a large allocation is no fault.
./fuzz corpus -max_total_time="${1:-60}" -max_len=400 -timeout=5 -malloc_limit_mb=256 \
    -print_funcs=0 -fork=1 -ignore_ooms=1 -ignore_timeouts=0
