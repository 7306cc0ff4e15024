#include "cpu.hpp"

#include <proxkit/detail/extremes.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

namespace proxkit::detail {
namespace {

/// Compilers do not vectorise a minimum that must respect NaN, so this spells the vectors out.
template <std::size_t bytes, Real T>
[[gnu::always_inline]] inline Extremes extremes_in(std::span<const T> values) {
    using Values [[gnu::vector_size(bytes)]] = T;
    constexpr std::size_t lanes = bytes / sizeof(T), chains = 4;
    constexpr T endless = std::numeric_limits<T>::infinity();
    struct Chain {
        Values least = Values{} + endless, most = Values{} - endless;
    };
    std::array<Chain, chains> all;
    decltype(Values{} < Values{}) gaps{};
    std::size_t i = 0;
    for (; i + chains * lanes <= values.size(); i += chains * lanes)
#pragma GCC unroll 4
        for (std::size_t k = 0; k < chains; ++k) {
            Values next;
            std::memcpy(&next, &values[i + k * lanes], sizeof next);
            all[k].least = next < all[k].least ? next : all[k].least;
            all[k].most = next > all[k].most ? next : all[k].most;
            gaps |= next != next; // NOLINT(misc-redundant-expression)
        }

    Extremes found{endless, -endless, false};
    const auto add = [&](double least, double most, bool is_nan) {
        found = {std::min(found.least, least), std::max(found.most, most), found.has_nan || is_nan};
    };
    for (const Chain& chain : all)
        for (std::size_t lane = 0; lane < lanes; ++lane)
            add(chain.least[lane], chain.most[lane], gaps[lane] != 0);
    for (const T value : values.subspan(i))
        add(value, value, std::isnan(value));
    return found;
}

#ifdef __x86_64__
template <Real T>
[[gnu::target("avx2")]] Extremes extremes_by_avx2(std::span<const T> values) {
    return extremes_in<32>(values);
}
#endif

template <Real T>
Extremes extremes_at_best_level(std::span<const T> values) {
#ifdef __x86_64__
    static const Isa isa = chosen_isa();
    if (isa > 0)
        return extremes_by_avx2(values);
#endif
    return extremes_in<16>(values);
}

} // namespace

Extremes extremes_of(const Array& array) {
    return array.precision() == Precision::f32 ? extremes_at_best_level(array.values<float>())
                                               : extremes_at_best_level(array.values<double>());
}

} // namespace proxkit::detail
