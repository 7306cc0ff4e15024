#!/bin/bash
# Proves that an error names the optional library that is missing: missing_library.sh BUILD
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cmake --install "$1" --prefix "$work" >/dev/null
cd "$work"
mapfile -t builds < <(find . -name 'proxkit-fftw*.so')

# refuses PATTERN ARGUMENT...: the command exits with 2, and its error matches.
refuses() {
    local code=0
    bin/proxkit "${@:2}" 2>error || code=$?
    if [[ $code != 2 ]] || ! grep -v '^proxkit: skipping' error | grep -q "$1"; then
        echo "FAILED: proxkit ${*:2} gave $code, and: $(cat error)" >&2
        exit 1
    fi
}
fft=(solve custom --g l1 --A fft --shape 4 -o x.npy)
bin/proxkit "${fft[@]}"

# As if FFTW were not installed.
LC_ALL=C sed -i 's/libfftw3\.so/libfftwX.so/' "${builds[@]}"
refuses "'fft' is in the plugin library 'fftw', which needs FFTW.*libfftwX.so" "${fft[@]}"

rm "${builds[@]}"
refuses 'needs FFTW.*proxkit-fftw.so is missing' "${fft[@]}"
refuses "'dct' is in the plugin library 'fftw'" describe dct
refuses 'needs FFTW' solve mri '[[1, 2], [3, 4]]' --lambda 1 -o x.npy
refuses "no function named 'fft'" solve custom --g fft --shape 4 -o x.npy
refuses "Did you mean 'gradient'" solve custom --g l1 --A gradien --shape 4 -o x.npy

# The modules of the file formats load on first use, and no other format needs them.
rm "$(find . -name hdf5.so)" "$(find . -name tiff.so)"
plain=(solve custom --g l1 --shape 4x4)
bin/proxkit "${plain[@]}" -o x.npy
refuses 'x.mat: the module for HDF5 and MATLAB files cannot be loaded' "${plain[@]}" -o x.mat
refuses 'x.tif: the module for TIFF files cannot be loaded' "${plain[@]}" -o x.tif
