#include "catalogue.hpp"

namespace proxkit::catalogue_tests {
namespace {

Values smoothed(const Values& v, double step, const Shape& shape = {}) {
    Values u(v.size());
    registry()
        .function<double>("tv-1d", shape.rank() > 0 ? shape : Shape{v.size()})
        ->prox(step, v, u);
    return u;
}

/// u is the prox if the sums of u − v lie in [−t, t], are ±t at each jump, and end at 0.
void check_optimal(const Values& v, double t, double slack) {
    const Values u = smoothed(v, t);
    long double sum = 0;
    double worst = 0;
    for (std::size_t i = 0; i + 1 < v.size(); ++i) {
        sum += u[i] - v[i];
        const double jump = u[i + 1] - u[i], own = static_cast<double>(sum);
        worst = std::max(worst, std::abs(jump) > slack ? std::abs(own - std::copysign(t, jump))
                                                       : std::abs(own) - t);
    }
    CHECK(worst <= slack);
    CHECK(std::abs(sum + u.back() - v.back()) <= slack);
}

TEST_CASE("tv-1d moves each side of a step by the step over its length, until they meet") {
    const Values step{0, 0, 1, 1, 1, 1};
    check_prox("tv-1d", {6}, step, 0.4, {0.2, 0.2, 0.9, 0.9, 0.9, 0.9}, 0.7);
    for (const double t : {2.0, 1e300})
        CHECK(relative_error(smoothed(step, t), Values(6, 2.0 / 3)) < 1e-14);
    CHECK(smoothed({7}, 3) == Values{7});
}

TEST_CASE("tv-1d takes each column for a signal") {
    CHECK(relative_error(smoothed({0, 5, 0, 5, 3, -1}, 1, {3, 2}), {0.5, 4.5, 0.5, 4.5, 2, 0}) <
          1e-15);
    check_mentions(error_of([] { (void)registry().function<double>("tv-1d", complex_shape({4})); }),
                   "real values only");
}

TEST_CASE("tv-1d is optimal on noise, ties, offsets and odd units") {
    constexpr std::size_t size = 3000;
    const Values noise = random_values({size});
    for (const auto& [offset, unit] : {std::pair(0.0, 1.0), {1e6, 1.0}, {0.0, 1e-40}, {0.0, 1e40}})
        for (const bool has_ties : {false, true})
            for (const double t : {1e-3, 0.5, 30.0}) {
                Values v;
                for (const double value : noise)
                    v.push_back(offset + unit * (has_ties ? std::round(value) : value));
                check_optimal(v, t * unit, 1e-12 * (offset + 100 * unit));
            }
}

/// Each entry is a piece of its own, which the first method finds only after a long scan.
TEST_CASE("tv-1d is optimal on smooth signals, which the dynamic programme finishes") {
    constexpr std::size_t size = 20'000;
    const Values noise = random_values({size});
    for (const double deviation : {0.0, 1e-4})
        for (const double t : {0.1, 20.0}) {
            Values wave;
            for (std::size_t i = 0; i < size; ++i)
                wave.push_back(std::sin(static_cast<double>(i) / 1000) + deviation * noise[i]);
            check_optimal(wave, t, 1e-9);
        }
}

} // namespace
} // namespace proxkit::catalogue_tests
