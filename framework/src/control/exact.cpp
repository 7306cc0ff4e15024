#include "exact.hpp"

#include "engine/engine.hpp"

#include <cmath>
#include <utility>

namespace proxkit::detail {

Exact::Exact(const SchemeStart& start)
    : splitting_(start.splitting), precision_(start.precision),
      credit_(start.is_warm && splitting_.f_traits().strong_convexity > 0 ? start::warm_steps : 0) {
    for (const double worth : handed_on(start.earlier_steps, "worth", 1))
        credit_ = std::max(credit_, worth);
}

void Exact::hand_on(EarlierSteps& steps) const {
    steps["worth"] = Array(std::vector{worth_});
}

Members Exact::state() {
    return {{"exact-penalties", &penalties_},  {"exact-first-penalties", &first_},
            {"exact-factored", &is_factored_}, {"exact-since", &since_},
            {"exact-worth", &worth_},          {"exact-credit", &credit_}};
}

bool Exact::takes_better_metric(double count, double urgency, const Linearised& linearised) {
    using namespace balance;
    if (is_factored_ != 0)
        return false;
    double worth = std::max(urgency * count, credit_);
    std::unique_ptr<Metric> better = Metric::factored(splitting_, worth);
    is_factored_ = better ? 1 : 0;
    if (!better && !is_on())
        better = Metric::spectral(splitting_, worth = urgency * count + credit_);
    if (!better)
        return false;

    first_ = is_on() ? penalties_ : linearised.penalties();
    for (std::size_t b = 0; b < splitting_.blocks() && !is_on(); ++b)
        first_[b] *= first_penalty_of_f;
    penalties_.clear();
    for (const std::size_t space : better->spaces()) {
        const std::optional<double> known = better->curvature(space);
        const double curvature =
            known ? *known * (better->is_exact() ? 1 : weight_of_bound) : first_[space];
        penalties_.push_back(curvature > 0 ? curvature : penalty_of_affine * first_[space]);
    }
    metric_ = std::move(better);
    worth_ = worth;
    made_at_ = since_ = count;
    return true;
}

/// A restored run makes it anew.
Metric& Exact::metric() {
    if (std::exchange(made_at_, since_) != since_ || !metric_)
        metric_ = (is_factored_ != 0 ? Metric::factored : Metric::spectral)(splitting_, worth_);
    if (!metric_)
        throw Error("the saved run took exact steps, for which the memory or the plugin "
                    "libraries are now lacking");
    metric_->set(penalties_);
    return *metric_;
}

/// An affine f has one slope. Any other, over its tiny penalty, would throw the point far off.
Vector Exact::first_xi(const Vector& x, const Vector& y) {
    std::vector<double> is_affine(splitting_.blocks());
    for (std::size_t b = 0; b < is_affine.size(); ++b)
        is_affine[b] = metric().curvature(b) == 0.0 ? 1 : 0;
    const Vector xi = -splitting_.At(y);
    return either(is_affine, metric().ascend_f(xi, x).slope, xi);
}

Image Exact::apply(const Vector& x, Vector& xi, const Vector& y) {
    if (!xi.handle())
        xi = first_xi(x, y);
    Metric& in_use = metric();
    const Vector x_next = x - in_use.solve(splitting_.plus_At(xi, 1, y));
    const Vector ahead = reflect(x_next, x);
    const Snapshot at{in_use.ascend_f(xi, ahead), in_use.ascend_g(y, ahead)};
    return {{{x, y}, {at.f.point, at.g.slope}}, x_next, at};
}

double Exact::epoch_length(double count) const {
    using namespace epoch;
    if (is_factored_ == 0)
        return std::max(shortest, share_of_run * count);
    return std::max(
        {factored_shortest, factored_share_of_run * count,
         std::min(factored_share_of_price * metric_->cost_of_set(), factored_longest_wait)});
}

void Exact::adapt(const Snapshot& from, const Snapshot& to, double trust) {
    const Metric::Travel travel = metric_->travel(from, to, epoch_steps_);
    if (is_factored_ != 0)
        return follow_secants(travel, trust);
    for (std::size_t k = 0; k < penalties_.size(); ++k) {
        const double lead = k < splitting_.blocks() ? balance::lead_of_f : balance::lead_of_g;
        change(k, lead * travel.slope[k] / travel.point[k] / penalties_[k],
               epoch_steps_ > epoch::long_one ? trust / 2 : trust);
    }
}

void Exact::follow_secants(const Metric::Travel& travel, double trust) {
    double squares = 0;
    for (std::size_t k = 0; k < penalties_.size(); ++k)
        squares += travel.point[k] * travel.point[k] * penalties_[k] +
                   travel.slope[k] * travel.slope[k] / penalties_[k];
    const double little =
        balance::little_travel * std::sqrt(squares / static_cast<double>(penalties_.size()));
    for (std::size_t k = 0; k < penalties_.size(); ++k) {
        const std::size_t space = metric_->spaces()[k], blocks = splitting_.blocks();
        const FunctionTraits& traits =
            space < blocks ? splitting_.f_traits(space) : splitting_.g_traits(space - blocks);
        const double root = std::sqrt(penalties_[k]);
        change(k, (travel.slope[k] / root + little) / (travel.point[k] * root + little),
               traits.separable ? trust : trust * balance::trust_in_whole_secant);
    }
}

void Exact::change(std::size_t group, double ratio, double trust) {
    using namespace balance;
    const std::size_t space = metric_->spaces()[group];
    if (std::isnan(ratio) || metric_->curvature(space) > 0.0)
        return;
    const double wanted = penalties_[group] * std::pow(within(ratio, penalty_change), trust);
    const double least = precision_ == Precision::f32 ? least_penalty_f32 : least_penalty_f64;
    penalties_[group] =
        within(first_[space] * within(wanted / first_[space], penalty_drift), 1 / least);
}

} // namespace proxkit::detail
