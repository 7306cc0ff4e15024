#include <proxkit/plugin.hpp>
#include <proxkit/steps.hpp>
#include <proxkit/subsets.hpp>

#include <bit>
#include <cmath>
#include <numeric>
#include <random>
#include <utility>

namespace proxkit::schemes {
namespace {

/// The random primal-dual gradient method of Lan and Zhou (2018), in shuffled passes over the S
/// pieces of the smooth terms. With z = Σ Aₖᵀ∇gₖ(uₖ), and F for f and the other terms, a visit to
/// piece k does this:
///
///     uₖ ← uₖ + ω(Aₖx − uₖ),    δ = the change in z,    x ← prox_{τF}(x − τ(z + (S/β)·δ)).
///
/// That prox is a few dual steps from the last y (Chen, Huang and Zhang, 2016). With β = 1 the
/// theory allows τ = β/(ωSL), for the largest Lipschitz constant L of a piece. Subsets of several
/// views each are so alike that a bolder β works.
class SubsetScheme final : public Scheme {
public:
    static Declaration declaration() {
        return {.name = "subsets",
                .summary = "Visits the smooth terms in subsets, and remembers their gradients.",
                .parameters = {Parameter::integer("count", "The most subsets of one term's views.")
                                   .at_least(1)
                                   .by_default(20),
                               Parameter::integer("inner-iter",
                                                  "The steps in the other terms after each subset.")
                                   .at_least(1)
                                   .by_default(1),
                               Parameter::integer("seed", "Of their order.").by_default(0)},
                .details =
                    "An iteration is one pass over the data. It pays where smooth fits have "
                    "dear operators and the other terms cheap ones. An operator with views, as "
                    "xray, is cut into subsets, and any other term is one.",
                .example = "subsets(count=12)",
                .iterates = 1};
    }

    explicit SubsetScheme(const Setup& setup)
        : Scheme(setup), subsets_(*this, setup.integer("count"), fewest_views),
          inner_(setup.integer("inner-iter")), seed_(setup.integer("seed")),
          order_(subsets_.pieces().size()), sigmas_(terms()) {
        const auto count = static_cast<double>(order_.size());
        boldness_ = std::max(1.0, count * boldness_per_piece);
        for (const Subsets::Piece& piece : subsets_.pieces()) {
            load_ = std::max(load_, count * piece.lipschitz);
            boldness_ = std::min(boldness_, static_cast<double>(piece.views));
        }
        for (std::size_t i = 0; i < terms(); ++i)
            cheap_.push_back(1 - subsets_.dear().of_term(i));
        if (!is_blank())
            w_ = Factor(cheap_) * y + subsets_.dear() * first_points();
        remember("w", w_);
        remember("z", z_);
        remember("passes", passes_);
        remember("boldness", boldness_);
        remember("last-change", last_change_);
    }

    [[nodiscard]] bool takes_h() const override { return true; }
    void shed() override { z_ = {}; }

    Step step() override {
        y = {};
        if (!z_.handle() || std::fmod(passes_, passes_between_sums) == 0) // Rounding piles up.
            z_ = At(subsets_.dual_of(w_), subsets_.dear());
        const double share = choose_steps(), lead = static_cast<double>(order_.size()) / boldness_;
        shuffle();

        double change = 0;
        Vector v = order_.empty() ? x : Vector();
        for (const std::size_t k : order_) {
            if (k != order_.front())
                descend(std::exchange(v, {}));
            const auto [delta, squares] = subsets_.visit(subsets_.pieces()[k], share, x, w_);
            change += squares;
            z_ = z_ + delta;
            v = x - tau * z_ - tau * lead * delta;
        }
        watch(change);

        const Iterate from{x, subsets_.dual_of(w_)};
        descend(v);
        y = subsets_.conclude(w_, z_);
        return {from, {x, y}};
    }

private:
    /// Fewer views differ too much from the next subset's, and cost less than the cheap steps.
    static constexpr std::size_t fewest_views = 4;
    /// Beyond this, the smoothest part of x swings within one pass.
    static constexpr double boldness_per_piece = 1.0 / 3;
    /// ω is at most the first, and then falls as the second over the passes, which is Nesterov's
    /// acceleration. It starts anew after so many passes, and after each doubling of them.
    static constexpr double most_share = 0.6, momentum = 8, first_restart = 256;
    static constexpr double passes_between_sums = 64;

    /// From a cold start, no slope is known. A stale one would be followed for a whole pass.
    [[nodiscard]] Vector first_points() const {
        constexpr double far = 1e6;
        return squared_norm(y).value() == 0 ? prox_g(subsets_.dear().times(far), y) : A(x);
    }

    /// Returns ω.
    double choose_steps() {
        const double since =
            passes_ < first_restart ? passes_ : passes_ - std::exp2(std::floor(std::log2(passes_)));
        double share = std::min(most_share, momentum / (since + 1));
        if (steps_given() || load_ == 0)
            share = std::min(1.0, boldness_ / (tau * load_));
        else
            tau = boldness_ / (share * load_);
        const auto count = static_cast<double>(std::ranges::count(cheap_, 1));
        for (std::size_t i = 0; i < terms(); ++i)
            sigmas_[i] = cheap_[i] == 0 ? 0
                         : steps_given() || norm(i) == 0
                             ? sigma
                             : step_product / (tau * count * norm(i) * norm(i));
        return share;
    }

    void shuffle() {
        // The standard fixes this generator's sequence, and not that of std::shuffle.
        std::mt19937_64 random(seed_ + 0x9e3779b9 * static_cast<std::uint64_t>(passes_++));
        std::iota(order_.begin(), order_.end(), 0);
        for (std::size_t k = order_.size(); k > 1; --k)
            std::swap(order_[k - 1], order_[random() % k]);
    }

    /// x ← prox_{τF}(v), nearly.
    void descend(const Vector& v) {
        const auto x_for_w = [&] { return prox_f(tau, plus_At(v, -tau, w_, Factor(cheap_))); };
        for (std::size_t k = 0; k < inner_; ++k)
            w_ = ascend(w_, Factor(sigmas_), x_for_w());
        x = x_for_w();
    }

    /// The slopes should change less and less. β is halved if they do not from one doubling of the
    /// passes to the next, or change far more in between.
    void watch(double change) {
        constexpr double far_more = 100;
        const bool has_doubled = std::has_single_bit(static_cast<std::uint64_t>(passes_));
        const bool grows = passes_ > 2 && change > (has_doubled ? 1 : far_more) * last_change_;
        if (grows)
            boldness_ = std::max(1.0, boldness_ / 2);
        if (grows || has_doubled)
            last_change_ = change;
    }

    Subsets subsets_;
    std::size_t inner_;
    std::uint64_t seed_;
    std::vector<std::size_t> order_;
    std::vector<double> cheap_, sigmas_; ///< For each term.
    Vector w_, z_;
    double load_ = 0; ///< SL
    double passes_ = 0, boldness_ = 1, last_change_ = 0;
};

PROXKIT_PLUGIN(SubsetScheme);

} // namespace
} // namespace proxkit::schemes
