#include "control/constants.hpp"
#include "explicit.hpp"
#include "spectrum.hpp"

#include <proxkit/detail/memory.hpp>
#include <proxkit/metric.hpp>

#include <cmath>
#include <numeric>

namespace proxkit {
namespace detail {
namespace {

class SpectralMetric final : public Metric {
public:
    SpectralMetric(Engine& engine, Spectrum spectrum, bool is_exact)
        : Metric(engine, one_for_each_space(engine)), splitting_(engine),
          spectrum_(std::move(spectrum)), epsilon_(engine.epsilon()), is_exact_(is_exact) {
        for (std::size_t i = 0; i < splitting_.terms(); ++i)
            least_gains_.push_back(spectrum_.least_gain(i));
    }

    [[nodiscard]] bool is_exact() const override { return is_exact_; }
    [[nodiscard]] double cost_of_set() const override { return 1; }

    Vector solve(const Vector& v) override { return spectrum_.solve(v); }

    Contact ascend_f(const Vector& xi, const Vector& x) override {
        const Factor steps = of_blocks(inverses_);
        const Vector v = x + steps * xi;
        const Vector point = splitting_.prox_f(steps, v);
        return {point, of_blocks(penalties()) * (v - point)};
    }

    Contact ascend_g(const Vector& y, const Vector& x) override {
        const Factor sigmas = of_terms(penalties());
        const Vector v = splitting_.plus_A(y, sigmas, x);
        const Vector slope = splitting_.prox_g_conjugate(sigmas, v);
        return {of_terms(inverses_) * (v - slope), slope};
    }

    Travel travel(const Contacts& from, const Contacts& to, double steps) override {
        const Way points{from.f.point, to.f.point, from.g.point, to.g.point},
            slopes{from.f.slope, to.f.slope, from.g.slope, to.g.slope};
        // Ax is as uncertain as the terms of its sums are large, even where it is 0.
        const double blur = std::pow(balance::blur_per_step * epsilon_ * steps, 2);
        Travel travel;
        for (std::size_t b = 0; b < splitting_.blocks(); ++b) {
            travel.point.push_back(
                std::sqrt(points.f.of_block(b) + blur * points.f_size.of_block(b)));
            travel.slope.push_back(
                std::sqrt(slopes.f.of_block(b) + blur * slopes.f_size.of_block(b)));
        }
        for (std::size_t i = 0; i < splitting_.terms(); ++i) {
            const double noise = std::pow(epsilon_ * splitting_.norm(i), 2) * points.f_size.value();
            travel.point.push_back(
                std::sqrt(points.g.of_term(i) + blur * points.g_size.of_term(i) + noise));
            travel.slope.push_back(
                std::sqrt(slopes.g.of_term(i) + blur * slopes.g_size.of_term(i)));
        }
        travel.slope[0] = std::max(travel.slope[0], least_secant_of_f() * travel.point[0]);
        return travel;
    }

private:
    struct Way {
        Way(const Vector& f_from, const Vector& f_to, const Vector& g_from, const Vector& g_to)
            : f(squared_distance(f_from, f_to)), f_size(squared_norm(f_to)),
              g(squared_distance(g_from, g_to)), g_size(squared_norm(g_to)) {}

        Sum f, f_size, g, g_size;
    };

    /// Where f holds few entries, its secant falls with its penalty, and the two would chase each
    /// other to 0. Far below all of AᵀΣA, that gains nothing, and sets loose what A annuls.
    [[nodiscard]] double least_secant_of_f() const {
        double least = infinity;
        for (std::size_t i = 0; i < least_gains_.size(); ++i)
            least = std::min(least,
                             penalties()[splitting_.blocks() + i] * std::pow(least_gains_[i], 2));
        return std::isfinite(least) && curvature(0) != 0.0 ? balance::share_of_least_gain * least
                                                           : 0;
    }

    static std::vector<std::size_t> one_for_each_space(const Engine& engine) {
        std::vector<std::size_t> spaces(engine.spaces().size());
        std::iota(spaces.begin(), spaces.end(), 0);
        return spaces;
    }

    [[nodiscard]] Factor of_blocks(std::span<const double> all) const {
        return Factor(all.first(splitting_.blocks()));
    }
    [[nodiscard]] Factor of_terms(std::span<const double> all) const {
        return Factor(all.subspan(splitting_.blocks()));
    }

    void factor() override {
        inverses_.clear();
        for (const double penalty : penalties())
            inverses_.push_back(1 / penalty);
        const auto sigmas = std::span(penalties()).subspan(splitting_.blocks());
        double load = 0;
        for (std::size_t i = 0; i < sigmas.size(); ++i)
            load += sigmas[i] * std::pow(splitting_.norm(i), 2);
        shifts_.clear();
        for (const double w : std::span(penalties()).first(splitting_.blocks()))
            shifts_.push_back(w + std::pow(epsilon_, 0.75) * load);
        spectrum_.factor(shifts_, sigmas);
    }

    Splitting splitting_;
    Spectrum spectrum_;
    double epsilon_;
    bool is_exact_;
    std::vector<double> least_gains_, inverses_, shifts_;
};

/// They hold about as much again as linearised ones.
bool has_room_for_exact_steps(const Engine& engine) {
    return fits_in_memory(3 *
                          static_cast<double>(engine.reals() * engine.program.layout.real_bytes));
}

} // namespace
} // namespace detail

/// An exact step saves most where it is A that makes a step dear. So it never pays with an f that
/// needs whole arrays, and pays at once with such an operator. Where all works on tiles, it triples
/// the price of a step, which only a long run earns back.
std::unique_ptr<Metric> Metric::spectral(const Splitting& splitting, double steps) {
    detail::Engine& engine = *splitting.engine_;
    const bool is_tiled = std::ranges::all_of(engine.maps(), &detail::Map::takes_tiles);
    if (!splitting.f_traits().separable ||
        (is_tiled && steps < detail::work::steps_before_spectral) ||
        detail::stays_on_tiles(engine) || detail::lacks_a_prox(engine) ||
        !detail::has_room_for_exact_steps(engine))
        return nullptr;
    if (std::optional<detail::Spectrum> bound = detail::Spectrum::above(engine))
        return std::make_unique<detail::SpectralMetric>(engine, std::move(*bound), false);
    std::optional<detail::Spectrum> spectrum = detail::Spectrum::of(engine);
    if (!spectrum || !spectrum->measure_the_rest())
        return nullptr;
    return std::make_unique<detail::SpectralMetric>(engine, std::move(*spectrum), true);
}

} // namespace proxkit
