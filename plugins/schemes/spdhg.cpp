#include <proxkit/plugin.hpp>
#include <proxkit/restarted.hpp>
#include <proxkit/steps.hpp>

#include <cmath>
#include <random>

namespace proxkit::schemes {
namespace {

/// Chambolle, Ehrhardt, Richtárik and Schönlieb (2018). With z = Aᵀy, each draw of a term i, whose
/// chance is pᵢ, does this. It converges for τσᵢ‖Aᵢ‖² < pᵢ.
///
///     x⁺ = prox_{τf}(x − τz̄),  yᵢ⁺ = prox_{σᵢgᵢ*}(yᵢ + σᵢAᵢx⁺)
///     δ = Aᵢᵀ(yᵢ⁺ − yᵢ),  z⁺ = z + δ,  z̄⁺ = z⁺ + δ/pᵢ
class Spdhg final : public RestartedScheme {
public:
    static Declaration declaration() {
        return {.name = "spdhg",
                .summary = "Stochastic PDHG: each dual step is of one term, drawn at random.",
                .parameters = {Parameter::integer("seed", "Of the draws.").by_default(0)},
                .details = "An iteration has as many draws as there are terms, so it costs about "
                           "as much as another scheme's. It pays where a large fit is split into "
                           "many terms, as by ct's option subsets. The steps adapt unless they "
                           "are given.",
                .example = "spdhg(seed=7)"};
    }

    explicit Spdhg(const Setup& setup)
        : RestartedScheme(setup, Path::own), seed_(setup.integer("seed")), z_(At(y)), z_bar_(z_),
          chances_(terms()), drawn_(terms()), sigmas_(terms()), taus_(blocks()) {
        remember("z", z_);
        remember("z-bar", z_bar_);
        remember("passes", passes_);
    }

    [[nodiscard]] bool falls_back() const override { return false; }

private:
    Step map(Factor whole_taus, Factor sigmas) override {
        choose_chances(whole_taus, sigmas);
        // The standard fixes this generator's sequence.
        std::mt19937_64 random(seed_ * 0x9e3779b97f4a7c15 + static_cast<std::uint64_t>(++passes_));
        for (std::size_t k = 0; k < terms(); ++k) {
            const std::size_t i = term_at(static_cast<double>(random() >> 11) * 0x1p-53);
            update(i, sigmas.of_term(i));
        }

        // A whole step, which changes no iterate, and is computed only if the solver looks at it.
        const Factor taus(taus_);
        const Vector x_next = prox_f(taus, x - taus * z_);
        return {{x, y}, {x_next, ascend(y, sigmas, x_next)}};
    }

    void update(std::size_t i, double step) {
        drawn_[i] = 1;
        sigmas_[i] = step;
        const Factor taus(taus_), sigmas(sigmas_);
        x = prox_f(taus, x - taus * z_bar_);
        const Vector y_next = ascend(y, sigmas, x);
        const Vector delta = At(Factor(drawn_) * (y_next - y), Factor(drawn_));
        y = y_next;
        z_ = z_ + delta;
        z_bar_ = z_ + delta / chances_[i];
        drawn_[i] = sigmas_[i] = 0;
    }

    [[nodiscard]] std::size_t term_at(double quantile) const {
        std::size_t i = 0;
        while (i + 1 < terms() && (quantile -= chances_[i]) >= 0)
            ++i;
        return i;
    }

    /// A chance in proportion to σᵢ‖Aᵢ‖² allows the τ of a whole step. Where the steps are free, an
    /// even share keeps every term in use.
    void choose_chances(Factor whole_taus, Factor sigmas) {
        const auto load = [&](std::size_t i) {
            double sum = 0;
            for (std::size_t b = 0; b < blocks(); ++b)
                sum += sigmas.of_term(i) * whole_taus.of_term(b) * std::pow(norm(i, b), 2);
            return sum;
        };
        const double even = steps_given() ? 0 : 0.5, count = static_cast<double>(terms());
        double total = 0, room = 1;
        for (std::size_t i = 0; i < terms(); ++i)
            total += load(i);
        for (std::size_t i = 0; i < terms(); ++i) {
            chances_[i] = total > 0 ? (1 - even) * load(i) / total + even / count : 1 / count;
            room = std::min(room, step_product * chances_[i] / load(i));
        }
        for (std::size_t b = 0; b < blocks(); ++b)
            taus_[b] = (steps_given() ? 1 : room) * whole_taus.of_term(b);
    }

    [[nodiscard]] double lead() const override { return std::sqrt(static_cast<double>(terms())); }

    /// Rounding would pile up in z.
    void restarted() override {
        const Vector ahead = z_bar_ - z_;
        z_ = At(y);
        z_bar_ = z_ + ahead;
    }

    std::uint64_t seed_;
    Vector z_, z_bar_;
    double passes_ = 0;
    std::vector<double> chances_, drawn_, sigmas_, taus_;
};

PROXKIT_PLUGIN(Spdhg);

} // namespace
} // namespace proxkit::schemes
