// Each pixel's spectrum is a mixture of a few, x = zVᵀ. All bands have the same patterns, so
// b = (Bz)Vᵀ too, and the readings alone tell V. Then only the few images z are solved for, with
// their edges in common, and the noise in all other directions is left behind.

#include "across.hpp"
#include "brightness.hpp"
#include "modelling/arrays.hpp"

#include <Eigen/Eigenvalues>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace proxkit::imaging {
namespace {

using modelling::tabulate;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// About the share of an image's squared detail that TV misses from a third of its readings.
constexpr double usual_error = 0.1;

/// So many singular values can be seen to be those of noise.
constexpr std::size_t fewest_of_noise = 4;

struct Subspace {
    Array to_bands, from_bands; ///< V and Vᵀ, with any scales of the bands.
    double noise;               ///< Of each of its readings.
};

/// How many of these falling eigenvalues stand out from those of white noise, which by Marchenko
/// and Pastur's law span 4√γ times their mean (Veraart and others, 2016); and that mean.
std::pair<std::size_t, double> rank_and_variance(std::span<const double> values,
                                                 std::size_t longer) {
    constexpr double negligible = 1e-6;
    double rest = std::accumulate(values.begin(), values.end(), 0.0);
    for (std::size_t rank = 1; rank < values.size(); ++rank) {
        rest -= values[rank - 1];
        const auto count = static_cast<double>(values.size() - rank),
                   samples = static_cast<double>(longer - rank);
        const double mean = std::max(rest, 0.0) / count;
        if (rest <= negligible * values[1] ||
            (values.size() - rank >= fewest_of_noise &&
             values[rank] - values.back() <= 4 * std::sqrt(count / samples) * mean))
            return {rank, mean / samples};
    }
    return {values.size(), 0};
}

/// `scales` even out the noise of the bands.
Subspace subspace_of(const Setup& setup, const Array& b, const std::vector<double>& scales) {
    const std::size_t count = b.shape()[0], bands = scales.size();
    const Array even = tabulate(b.shape(), [&](std::size_t i) { return b[i] / scales[i % bands]; });
    const Eigen::Map<const Matrix> readings(even.values<double>().data(),
                                            static_cast<Eigen::Index>(count),
                                            static_cast<Eigen::Index>(bands));
    Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(readings.cols(), readings.cols());
    gram.selfadjointView<Eigen::Lower>().rankUpdate(readings.transpose());
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(gram);
    const Eigen::VectorXd values = eigen.eigenvalues().reverse();

    auto [rank, variance] =
        rank_and_variance({values.data(), std::min(count, bands)}, std::max(count, bands));
    if (setup.has("rank"))
        rank = setup.integer("rank");
    if (rank > bands)
        throw Error(fmt::format("rank is {}, and must be at most the {} channels", rank, bands));
    const auto entry = [&](std::size_t band, std::size_t k) {
        return eigen.eigenvectors()(static_cast<Eigen::Index>(band),
                                    static_cast<Eigen::Index>(bands - 1 - k));
    };
    const std::size_t kept = rank;
    return {
        tabulate({bands, kept},
                 [&](std::size_t i) { return entry(i / kept, i % kept) * scales[i / kept]; }),
        tabulate({kept, bands},
                 [&](std::size_t i) { return entry(i % bands, i / bands) / scales[i % bands]; }),
        std::sqrt(variance)};
}

/// The best residual is near σ²/√v, if v is the mean square by which a new reading is missed. So a
/// strong image meets its readings more closely than the noise, and a faint one does not.
std::vector<double> shares_of_noise(const Measurements& mixed, double noise) {
    const std::size_t count = mixed.b.shape()[0], rank = channel_count(mixed);
    const std::vector<std::size_t> means = readings_of_mean(mixed);
    std::vector<double> shares(rank);
    for (std::size_t i = 0; i < mixed.b.size(); ++i)
        if (!std::ranges::binary_search(means, i / rank))
            shares[i % rank] += mixed.b[i] * mixed.b[i] / static_cast<double>(count);
    for (double& share : shares)
        share = noise > 0
                    ? 1 / std::sqrt(1 + usual_error * std::max(share / (noise * noise) - 1, 0.0))
                    : 1;
    return shares;
}

/// Those of the patterns that every band has.
Measurements common_to_all(const Measurements& given) {
    const std::size_t count = given.b.shape()[0], bands = channel_count(given);
    std::vector<std::size_t> kept;
    for (std::size_t reading = 0; reading < count; ++reading) {
        double sum = 0;
        for (std::size_t k = 0; k < bands; ++k)
            sum += given.b[reading * bands + k];
        if (!std::isnan(sum))
            kept.push_back(reading);
    }
    return kept.size() < count ? only(given, kept) : given;
}

Balanced usable_part(const Setup& setup, const Balanced& given) {
    Balanced common{common_to_all(given.measurements), given.gain};
    const std::size_t count = given.measurements.b.shape()[0],
                      kept = common.measurements.b.shape()[0];
    const std::string found = fmt::format("across is spectrum, which takes only the {} of {} "
                                          "patterns that all channels have",
                                          kept, count);
    if (2 * kept < count)
        throw Error(found + "; those must be at least half");
    if (kept < count)
        setup.warn(found);
    return common;
}

} // namespace

Problem across_spectrum(const Setup& setup, const Model& model, const Balanced& given,
                        std::vector<double> noise, Arguments& estimates) {
    const Balanced all = usable_part(setup, given);
    bool chooses = noise.empty() || !setup.is_given("noise");
    if (chooses && channel_count(all.measurements) <= fewest_of_noise) {
        noise.clear(); // No singular value is sure to be noise alone, so each band speaks for
                       // itself.
        for (const fitting::Choice& choice : model.choose_noise(setup.registry(), all.measurements))
            noise.push_back(choice.weight);
        estimates.emplace("noise", Array(noise));
        chooses = false;
    } else if (chooses) {
        noise = deviations_of(all.measurements);
    }
    const double most = noise.empty() ? 0 : std::ranges::max(noise);
    const bool are_known = most > 0 && std::ranges::min(noise) > 0;
    noise.resize(channel_count(all.measurements));
    for (double& scale : noise)
        scale = are_known ? scale / most : 1;

    const Subspace subspace = subspace_of(setup, all.measurements.b, noise);
    const std::size_t rank = subspace.from_bands.shape()[0];
    const Spec to_bands{"mix", {{"data", subspace.to_bands}}},
        from_bands{"mix", {{"data", subspace.from_bands}}};
    const Model few{model.registry, model.prior.over({setup.choice("boundary"), true, true}),
                    model.gray_prior, false, true};

    fitting::Fit fit = model.fit_of(all, noise);
    fit.model = [=](const Array& b) -> fitting::Family {
        Balanced mixed = all;
        mixed.measurements.b = modelling::apply(few.registry, from_bands, b);
        mixed.measurements.variance = {};
        mixed.measurements = common_to_all(mixed.measurements);
        return [=](double deviation) {
            Problem problem =
                few.of(mixed, shares_of_noise(mixed.measurements, deviation * all.gain))(deviation);
            problem.substitution = {to_bands, from_bands};
            problem.plain_inverse = [=] { return plain_inverse(few.registry, all.measurements); };
            return problem;
        };
    };
    const double deviation = chooses ? subspace.noise / all.gain : most;
    if (!setup.has("rank"))
        estimates.emplace("rank", rank);
    if (chooses)
        estimates.emplace("noise",
                          are_known
                              ? Value(tabulate({noise.size()},
                                               [&](std::size_t k) { return deviation * noise[k]; }))
                              : Value(deviation));
    if (chooses || !setup.has("rank"))
        setup.warn(fmt::format("the rank is {}, and the noise {:.2g}", rank, deviation));
    fitting::Model whole{fit.model(fit.readings), [fit] { return fit; }, {}, "noise"};
    whole.learned = fitting::learned_in(setup);
    whole.noise = [gain = all.gain](double own) { return gain * own / 2; };
    return fitting::posed(whole, deviation);
}

} // namespace proxkit::imaging
