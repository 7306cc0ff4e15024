#pragma once

#include "fit.hpp"

namespace proxkit::fitting {

/// The readings to solve with, and those to predict. Each has NaN in place of the others.
struct Fold {
    Array given, held_out;
};

/// Each fold holds out another `share` of the groups, evenly spread. Throws if they are too few.
std::vector<Fold> folds_of(const Fit& fit, std::size_t count, double share);

/// So many folds of that share hold out enough of `count` readings to tell a mean square to a
/// quarter of a dB, within reason.
std::size_t telling_folds(double count, double share);
inline constexpr double telling_count = 600;

/// Random signs, each times any deviation of its reading, and 0 where there is none.
Array nudge_of(const Fit& fit);
/// Against the noise, or the miss of a reading that was left out. A smaller one would drown in the
/// error of the solves.
inline constexpr double small_nudge = 0.2;

/// prediction − readings, and 0 where there is no reading.
Array misses_of(const Array& prediction, const Array& readings);

/// How many stored reals are not NaN.
std::size_t count_of(const Array& readings);

/// Calls body(k) for each k: side by side, with one thread each, if arrays of this size are small.
void for_each_trial(std::size_t count, std::size_t size,
                    const std::function<void(std::size_t k, std::size_t threads)>& body);

} // namespace proxkit::fitting
