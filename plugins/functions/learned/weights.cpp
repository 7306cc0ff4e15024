#include "weights.hpp"

#include <bit>

// The file's little-endian floats follow a header of 128 bytes.
static_assert(std::endian::native == std::endian::little);
asm(".pushsection .rodata\n"
    ".balign 64\n"
    ".globl proxkit_weights, proxkit_weights_end\n"
    ".hidden proxkit_weights, proxkit_weights_end\n"
    "proxkit_weights: .incbin \"" PROXKIT_WEIGHTS_FILE "\", 128\n"
    "proxkit_weights_end:\n"
    ".popsection");
extern "C" const float proxkit_weights[], proxkit_weights_end[]; // NOLINT(*-c-arrays)

std::span<const float> proxkit::learned::built_in_weights() {
    return {&proxkit_weights[0], &proxkit_weights_end[0]};
}
