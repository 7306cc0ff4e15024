// Generalised cross-validation. Let x fit the m readings to a root mean square r, and let q be the
// share of a small change in b that stays in the residual, so that x uses m(1 − q) degrees of
// freedom. Then e = r/q estimates the error in predicting a new reading. As r shrinks, e falls
// until x begins to fit noise, and there r²/q estimates the noise's variance, as in least squares.

#include "earlier_noise.hpp"

#include "balance.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/memory.hpp>
#include <proxkit/detail/random.hpp>
#include <proxkit/parallel.hpp>
#include <proxkit/solver.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::imaging {
namespace {

using FitReal = std::conditional_t<config::has_f64, double, float>;

constexpr std::size_t fewest_readings = 32, steps_per_fit = 80, most_halvings = 10;
constexpr double nudge = 0.1;      ///< The change in b, against r.
constexpr double flat_slope = 0.1; ///< Below this d log e / d log r, e has stopped falling.

/// Fits of one channel, each of which starts from the last. Their steps are fixed in size and
/// number, so that x is a smooth function of b.
class FixedFit {
public:
    FixedFit(const Registry& registry, const Measurements& given, double sigma, std::size_t threads)
        : registry_(registry), given_(given),
          pattern_(registry.linear_operator<FitReal>(pattern_of(given), given.shape)) {
        options_.scheme = "icp-yyx";
        options_.sigma = sigma;
        options_.tol = 0;
        // Only orthonormal rows are projected onto at once.
        options_.max_iter = given.rows.empty() ? 3 * steps_per_fit : steps_per_fit;
        options_.precision = precision_of<FitReal>;
        options_.threads = threads;
        options_.x0 = plain_inverse(registry, given);
    }

    /// b − Bx, for the x of least total variation whose residual is at most r.
    std::vector<FitReal> residual(const Array& b, double r) {
        given_.b = b;
        Problem problem{.terms = {{"group-norm", "gradient"}}, .shape = given_.shape};
        if (given_.rows.empty())
            problem.terms.push_back({near_readings(given_, {r}), pattern_of(given_)});
        else
            problem.f = {"precomposed",
                         {{"of", near_readings(given_, {r})}, {"A", pattern_of(given_)}}};
        const Result result = solve(registry_, problem, options_);
        options_.x0 = result.x;
        options_.y0 = result.y;
        std::vector<FitReal> left(b.size());
        pattern_->apply(result.x.values<FitReal>(), left);
        for (std::size_t i = 0; i < left.size(); ++i)
            left[i] = static_cast<FitReal>(b[i]) - left[i];
        return left;
    }

private:
    const Registry& registry_;
    Measurements given_;
    std::unique_ptr<LinearOperator<FitReal>> pattern_;
    Options options_;
};

/// The readings' sizes in rising order, without the mean rows'.
std::vector<double> sorted_sizes(const Measurements& given) {
    const std::vector<std::size_t> means = block_starts(given.shape.size());
    std::vector<double> sizes;
    for (std::size_t i = 0; i < given.b.size(); ++i)
        if (given.rows.empty() ? i > 0
                               : !std::ranges::binary_search(means, given.rows[i], std::less<>()))
            sizes.push_back(std::abs(given.b[i]));
    if (sizes.size() < fewest_readings)
        throw Error(fmt::format("noise is auto, which needs {} readings beside the mean, and there "
                                "are {}; give a number",
                                fewest_readings, sizes.size()));
    std::ranges::sort(sizes);
    return sizes;
}

double noise_of_channel(const Registry& registry, const Measurements& given, std::size_t threads) {
    const std::vector<double> sizes = sorted_sizes(given);
    const auto m = static_cast<double>(given.b.size());
    double energy = 0;
    for (const double size : sizes)
        energy += size * size;
    // Were it all noise, the median would give its deviation; so this is an upper bound.
    const double most = sizes[sizes.size() / 2] / 0.6745;
    if (most <= 1e-6 * std::sqrt(energy / m))
        return 0;

    const double contrast =
        std::sqrt(energy / std::sqrt(m * static_cast<double>(given.shape.size())));
    FixedFit plain(registry, given, 1 / contrast, threads),
        nudged(registry, given, 1 / contrast, threads);
    const auto prediction_error = [&](double r) {
        detail::Random random(0);
        std::vector<double> b(given.b.size());
        for (std::size_t i = 0; i < b.size(); ++i)
            b[i] = given.b[i] + (random.below(2) == 0 ? nudge : -nudge) * r;
        const auto before = plain.residual(given.b, r),
                   after = nudged.residual({given.b.shape(), b}, r);
        double q = 0, squares = 0;
        for (std::size_t i = 0; i < b.size(); ++i) {
            q += (b[i] - given.b[i]) * (after[i] - before[i]) / (nudge * nudge * r * r * m);
            squares += before[i] * before[i] / m;
        }
        return std::sqrt(squares) / std::clamp(q, 1e-9, 1.0);
    };

    double r = most, e = prediction_error(r), last_slope = 1;
    for (std::size_t halving = 0; halving < most_halvings; ++halving) {
        const double next_e = prediction_error(r / 2), slope = std::log2(e / next_e);
        // With few readings, chance can lift the least slope a little above flat.
        const bool passed = slope > last_slope && last_slope < 2.5 * flat_slope;
        if (slope < flat_slope || passed) {
            // The two slopes belong to r·√2 and r/√2.
            const double between = passed ? 0 : (last_slope - flat_slope) / (last_slope - slope);
            return std::min(most, std::sqrt(r * std::exp2(0.5 - between) * e));
        }
        r /= 2;
        e = next_e;
        last_slope = slope;
    }
    return 0;
}

/// More digits would mean nothing, and would differ from one processor to another.
double to_two_digits(double value) {
    if (value <= 0)
        return 0;
    const double unit = std::pow(10.0, 1 - std::floor(std::log10(value)));
    return std::round(value * unit) / unit;
}

} // namespace

std::vector<double> noise_as_in_1_1(const Registry& registry, const Measurements& given) {
    const Balanced prepared = balanced(given, true);
    const Measurements& measurements = prepared.measurements;
    constexpr std::size_t images_held = 20; // By a solver and two fits.
    detail::require_memory(measurements.shape.size(), images_held * sizeof(FitReal),
                           "estimating the noise");
    std::vector<double> noise(channel_count(measurements));
    const bool side_by_side = noise.size() > 1 && measurements.shape.size() <= 1 << 16;
    const auto estimate = [&](std::size_t k) {
        noise[k] = to_two_digits(
            noise_of_channel(registry, channel_of(measurements, k), side_by_side ? 1 : 0) /
            prepared.gain);
    };
    if (side_by_side)
        parallel_for(noise.size(), estimate);
    else
        for (std::size_t k = 0; k < noise.size(); ++k)
            estimate(k);
    return noise;
}

} // namespace proxkit::imaging
