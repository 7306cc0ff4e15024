#include "support/support.hpp"

#include <proxkit/buffer.hpp>
#include <proxkit/detail/memory.hpp>
#include <proxkit/parallel.hpp>

#include <cstdint>
#include <cstring>

namespace proxkit::testing {
namespace {

bool holds_only(const void* memory, std::size_t size, unsigned char mark) {
    const auto* bytes = static_cast<const unsigned char*>(memory);
    return bytes[0] == mark && std::memcmp(bytes, bytes + 1, size - 1) == 0;
}

/// Replaces buffers of 4 KiB to 16 MiB at random, and counts those that are misplaced or
/// overwritten.
std::size_t faults_in_churn(std::uint64_t seed) {
    Random random(seed);
    std::vector<Buffer<unsigned char>> held(24);
    std::size_t faults = 0;
    for (int round = 0; round < 200; ++round) {
        const auto k =
            static_cast<std::size_t>(random.uniform() * static_cast<double>(held.size()));
        const auto mark = static_cast<unsigned char>(seed * held.size() + k + 1);
        if (held[k].size() > 0 && !holds_only(held[k].data(), held[k].size(), mark))
            ++faults;
        held[k] =
            Buffer<unsigned char>(static_cast<std::size_t>(std::exp2(12 + 12 * random.uniform())));
        std::memset(held[k].data(), mark, held[k].size());
        faults += reinterpret_cast<std::uintptr_t>(held[k].data()) % 64;
    }
    return faults;
}

TEST_CASE("buffers that come and go on several threads are aligned, and never overlap") {
    std::array<std::size_t, 4> faults{};
    parallel_for(faults.size(), [&](std::size_t seed) { faults[seed] = faults_in_churn(seed); });
    for (const std::size_t count : faults)
        CHECK(count == 0);
}

TEST_CASE("zeros are zeros in memory that was used before, in whole or in part") {
    for (const std::size_t size : {1000, 300'000, 5'000'000, 20'000'000})
        for (const std::size_t earlier : {size / 2, size, 2 * size}) {
            std::memset(Buffer<char>(earlier).data(), 1, earlier);
            CHECK(holds_only(detail::allocate_zeros(size).get(), size, 0));
        }
}

TEST_CASE("touching pages ahead changes no array, while it is written or afterwards") {
    detail::touch_ahead(4 << 20);
    CHECK(faults_in_churn(0) == 0);
}

} // namespace
} // namespace proxkit::testing
