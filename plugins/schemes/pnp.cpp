#include <proxkit/plugin.hpp>

#include <cmath>

namespace proxkit {
namespace {

/// Plug-and-play ADMM (Venkatakrishnan, Bouman and Wohlberg, 2013), with a denoiser D, and with F
/// for the sum of all other functions:
///
///     u ← memory·u,    z = D_t(x + u),    x = prox_{t·F}(z − u),    u ← u + x − z.
///
/// The step t falls geometrically to 1/σ, so coarse shapes settle before fine ones. Plain ADMM
/// keeps all of u, which grows without end where D rejects what the data insist on. With much of it
/// the iterates wander among plausible images, and their mean is better than any one.
class PlugAndPlay final : public Scheme {
public:
    static Declaration declaration() {
        return {
            .name = "pnp",
            .summary = "Plug-and-play ADMM, which runs a denoiser in place of a prox.",
            .parameters = {Parameter::integer("steps", "How often the denoiser runs.")
                               .at_least(1)
                               .by_default(40),
                           Parameter::number("fall", "The first noise level over the last.")
                               .at_least(1)
                               .by_default(1.5),
                           Parameter::number("memory",
                                             "The share of the multiplier that a step keeps.")
                               .at_least(0)
                               .at_most(1)
                               .by_default(0.97),
                           Parameter::number(
                               "mean-of",
                               "The share of the steps, from the last, whose mean is the result.")
                               .at_least(0)
                               .at_most(1)
                               .by_default(0.6),
                           Parameter::integer("inner-iter",
                                              "The dual steps that fit the other terms, in each "
                                              "step.")
                               .at_least(1)
                               .by_default(10)},
            .details = "It is the default for a problem with a denoiser, as f or as a term. The "
                       "last noise level is √(weight/sigma), and sigma is 1 unless it is given. "
                       "The result is a mean of the denoiser's last images, or with constraints of "
                       "the x that meet them. The status is finished, never converged.",
            .example = "pnp(steps=30)",
            .service = Declaration::Service::denoising,
            .iterates = 4};
    }

    explicit PlugAndPlay(const Setup& setup)
        : Scheme(setup), steps_(setup.integer("steps")), inner_(setup.integer("inner-iter")),
          fall_(setup.number("fall")), memory_(setup.number("memory")),
          before_mean_(setup.number("mean-of") > 0
                           ? std::floor((1 - setup.number("mean-of")) * static_cast<double>(steps_))
                           : HUGE_VAL),
          u_(0 * x), has_constraints_(f_traits().indicator) {
        for (std::size_t i = 0; i < terms(); ++i) {
            of_denoiser_.push_back(g_traits(i).denoises ? 1 : 0);
            of_data_.push_back(1 - of_denoiser_.back());
            has_constraints_ = has_constraints_ || g_traits(i).indicator;
        }
        const auto count = static_cast<double>(std::ranges::count(of_data_, 1));
        for (std::size_t i = 0; i < terms(); ++i)
            dual_steps_.push_back(
                of_data_[i] == 0 ? 0 : 1 / (count * (norm(i) > 0 ? norm(i) * norm(i) : 1)));
        remember("u", u_);
        remember("mean", mean_);
        remember("count", count_);
    }

    [[nodiscard]] std::size_t planned_steps() const override { return steps_; }

    Step step() override {
        const Iterate from{x, y};
        const auto last = static_cast<double>(steps_ - 1);
        const double share_left = count_ < last ? 1 - count_ / last : 0;
        ++count_;
        tau = std::pow(fall_, 2 * share_left) / sigma;

        const Vector z = denoised(x + memory_ * u_);
        x = fitted(z - memory_ * u_);
        u_ = memory_ * u_ + x - z;
        const Vector& last_image = has_constraints_ ? x : z;
        if (count_ <= before_mean_)
            return {from, {last_image, y}};
        mean_ = mean_.handle() ? Vector(mean_ + (last_image - mean_) / (count_ - before_mean_))
                               : last_image;
        return {from, {mean_, y}};
    }

private:
    [[nodiscard]] Vector denoised(const Vector& v) const {
        if (f_traits().denoises)
            return prox_f(tau, v);
        return At(prox_g(Factor(of_denoiser_, tau), A(v)), Factor(of_denoiser_));
    }

    /// prox_{τF}(v), by accelerated ascent on its dual (Beck and Teboulle, 2009) from the last y.
    [[nodiscard]] Vector fitted(const Vector& v) {
        const auto x_for = [&](const Vector& dual) {
            const Vector pushed = plus_At(v, -tau, dual, Factor(of_data_));
            return f_traits().denoises ? pushed : prox_f(tau, pushed);
        };
        const Factor steps(dual_steps_, 1 / tau);
        Vector ahead = y;
        for (std::size_t k = 0; k < inner_ && std::ranges::max(of_data_) > 0; ++k) {
            const Vector next = ascend(ahead, steps, x_for(ahead));
            ahead = next + static_cast<double>(k) / static_cast<double>(k + 3) * (next - y);
            y = next;
        }
        return x_for(y);
    }

    std::size_t steps_, inner_;
    double fall_, memory_, before_mean_, count_ = 0;
    Vector u_, mean_;
    bool has_constraints_;
    std::vector<double> of_denoiser_, of_data_, dual_steps_; ///< For each term.
};

PROXKIT_PLUGIN(PlugAndPlay);

} // namespace
} // namespace proxkit
