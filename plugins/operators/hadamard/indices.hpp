#pragma once

#include <proxkit/setup.hpp>

#include <cmath>
#include <cstdint>
#include <sstream>
#include <string>
#include <vector>

namespace proxkit::hadamard {

/// "rows[3] is 2.5"
inline std::string entry_text(const std::string& name, std::size_t i, double value) {
    std::ostringstream text;
    text.precision(15);
    text << name << '[' << i << "] is " << value;
    return text.str();
}

[[noreturn]] inline void refuse_index(const std::string& name, const Array& given, std::size_t i,
                                      std::size_t pixels) {
    const double value = given[i];
    if (value != std::floor(value))
        throw Error(entry_text(name, i, value) + "; an index must be a whole number.");
    if (value < 0 || value >= static_cast<double>(pixels))
        throw Error(entry_text(name, i, value) + ", which is out of range: with " +
                    std::to_string(pixels) + " pixels, indices run from 0 to " +
                    std::to_string(pixels - 1) + ".");
    std::size_t first = 0;
    while (given[first] != value)
        ++first;
    throw Error(entry_text(name, i, value) + ", and so is " + name + '[' + std::to_string(first) +
                "]; no index may be repeated.");
}

/// Calls use(values) in the array's own precision.
template <class Use>
auto with_values(const Array& array, const Use& use) {
    return array.precision() == Precision::f32 ? use(array.values<float>())
                                               : use(array.values<double>());
}

/// `value` if it is an index below `pixels`, and else `pixels`.
inline std::size_t index_or_end(double value, std::size_t pixels) {
    if (!(value >= 0 && value < static_cast<double>(pixels)))
        return pixels;
    const auto index = static_cast<std::uint32_t>(value);
    return index == value ? index : pixels;
}

/// A bit for each index up to `pixels`, set for those given. Throws unless they are distinct.
inline std::vector<std::uint64_t> distinct_indices(const std::string& name, const Array& given,
                                                   std::size_t pixels) {
    if (given.empty() || given.shape().is_complex())
        throw Error(name + " has shape " + given.shape().text() +
                    "; it must hold at least one index, and no complex number.");
    std::vector<std::uint64_t> seen(pixels / 64 + 1);
    with_values(given, [&](auto values) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            const std::size_t index = index_or_end(values[i], pixels);
            const std::uint64_t bit = std::uint64_t{1} << index % 64;
            if (index == pixels || (seen[index / 64] & bit) != 0)
                refuse_index(name, given, i, pixels);
            seen[index / 64] |= bit;
        }
    });
    return seen;
}

/// Says why `perm` is no permutation.
[[noreturn]] inline void refuse_permutation(const Array& perm, std::size_t pixels) {
    std::string cause = "it has " + std::to_string(perm.size()) + " entries.";
    try {
        distinct_indices("perm", perm, pixels);
    } catch (const Error& error) {
        cause = error.what();
    }
    throw Error("perm is no permutation of " + std::to_string(pixels) + " pixels: " + cause);
}

/// Empty if it was left out, or moves no pixel. Its entries are checked as they are used.
inline Array permutation_of(const Setup& setup, std::size_t pixels) {
    if (!setup.has("perm"))
        return {};
    Array perm = setup.array("perm");
    if (perm.size() != pixels || perm.shape().is_complex())
        refuse_permutation(perm, pixels);
    for (std::size_t i = 0; i < pixels; ++i)
        if (perm[i] != static_cast<double>(i))
            return perm;
    return {};
}

} // namespace proxkit::hadamard
