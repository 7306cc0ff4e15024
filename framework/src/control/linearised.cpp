#include "linearised.hpp"

#include "engine/engine.hpp"

#include <proxkit/steps.hpp>

namespace proxkit::detail {

Linearised::Linearised(const SchemeStart& start, Scheme scheme)
    : splitting_(start.splitting), scheme_(std::move(scheme)),
      epsilon_(epsilon_of(start.precision)), sigmas_(splitting_.terms(), scheme_.sigma),
      first_sigmas_(sigmas_), units_(splitting_.blocks(), 1),
      taus_(splitting_.blocks(), scheme_.tau), falls_(sigmas_.size()), wanted_(sigmas_) {
    if (scheme_.steps_given || !start.w.x.handle())
        return;
    sigmas_ = natural_sigmas(splitting_, start.w.x);
    // A term that is taken by its gradient loads τ as a σ of its Lipschitz constant would.
    for (std::size_t i = 0; i < sigmas_.size(); ++i)
        if (const double bound = splitting_.g_traits(i).lipschitz.value_or(0);
            is_by_gradient(i) && bound > 0)
            sigmas_[i] = bound;
    if (scheme_.takes_pairs) // x first sheds the noise of its projection, which no σ changes.
        rising_updates_ = 1;
    if (start.is_warm)
        suit_warm_start(start.earlier_steps);
    adopt();
    first_sigmas_ = sigmas_;
}

Members Linearised::state() {
    return {{"sigmas", &sigmas_},
            {"taus", &taus_},
            {"units", &units_},
            {"first-sigmas", &first_sigmas_},
            {"least-lead", &least_lead_},
            {"rising-updates", &rising_updates_},
            {"falls", &falls_}};
}

Image Linearised::apply(const Vector& /*x*/, Vector& /*xi*/, const Vector& /*y*/) {
    for (std::size_t i = 0; i < sigmas_.size(); ++i)
        wanted_[i] = is_by_gradient(i) ? 0 : sigmas_[i];
    return image_of(scheme_.map(Factor(taus_), Factor(wanted_)));
}

double Linearised::relaxation() const {
    if (!scheme_.by_gradient)
        return epoch::relaxation;
    return scheme_.steps_given ? 1 : epoch::relaxation_by_gradient;
}

void Linearised::measure(const Snapshot& anchor, const Image& end, double steps) {
    const Iterate& to = end.step.to;
    travel_ = {{anchor.f.point, anchor.g.slope}, to};
    last_ = {end.step.from, to};
    size_x_ = squared_norm(to.x);
    size_y_ = squared_norm(to.y);
    epoch_steps_ = steps;
}

void Linearised::adapt(const Snapshot& /*from*/, const Snapshot& /*to*/, double trust) {
    using namespace balance;
    const bool is_long = epoch_steps_ > epoch::long_one;
    const double blur = std::pow(blur_per_step * epsilon_ * epoch_steps_, 2);
    const auto way = [&](std::size_t b) {
        return travel_.x.of_block(b) + blur * size_x_.of_block(b);
    };
    double x = 0;
    for (std::size_t b = 0; b < units_.size(); ++b) {
        if (const double wanted = std::sqrt(way(b) / way(0)); b > 0 && !std::isnan(wanted))
            units_[b] *= std::pow(within(within(wanted, unit_drift) / units_[b], unit_change),
                                  is_long ? trust / 2 : trust);
        x += way(b) / (units_[b] * units_[b] * static_cast<double>(units_.size()));
    }
    for (std::size_t i = 0; i < sigmas_.size(); ++i) {
        const double y = travel_.y.of_term(i) + blur * size_y_.of_term(i);
        wanted_[i] =
            sigmas_[i] * within(is_by_gradient(i) ? 1 : lead() * imbalance(i, x, y), step_change);
        wanted_[i] = std::max(wanted_[i], rising_updates_ > 0 ? sigmas_[i] : 0);
    }
    --rising_updates_;
    respect_strong_convexity();

    double least_load = 0;
    for (std::size_t i = 0; i < sigmas_.size(); ++i)
        least_load += least_share_of_load * wanted_[i] * norm(i) * norm(i);
    for (std::size_t i = 0; i < sigmas_.size(); ++i) {
        const double alive = std::max(wanted_[i], least_load / (norm(i) * norm(i)));
        const double wanted = first_sigmas_[i] * within(alive / first_sigmas_[i], step_drift);
        falls_[i] = wanted < sigmas_[i] ? falls_[i] + 1 : 0;
        const double weight = !is_long ? 1 : falls_[i] < lasting_fall ? 0.5 : trust_in_lasting_fall;
        if (!is_by_gradient(i))
            sigmas_[i] *= std::pow(within(wanted / sigmas_[i], step_change), weight * trust);
    }
    adopt();
}

double Linearised::lead() const {
    return scheme_.takes_pairs ? pair::lead : std::max(scheme_.lead(), least_lead_);
}

/// The prox of a μ-strongly convex function contracts by 1/(1 + μ·step). Beyond 2/μ, a longer step
/// gains little and only shortens the other.
void Linearised::respect_strong_convexity() {
    for (std::size_t i = 0; i < wanted_.size(); ++i)
        if (const double mu = splitting_.g_traits(i).conjugate_strong_convexity; mu > 0)
            wanted_[i] = std::min(wanted_[i], 2 / mu);
    double excess = 1;
    for (std::size_t b = 0; b < units_.size(); ++b)
        excess = std::max(excess, splitting_.f_traits(b).strong_convexity / (2 * load(wanted_, b)));
    for (double& sigma : wanted_)
        sigma *= excess;
}

void Linearised::adopt() {
    double squared_norms = 0;
    for (std::size_t i = 0; i < sigmas_.size(); ++i)
        squared_norms += norm(i) * norm(i, 0);
    for (std::size_t b = 0; b < taus_.size(); ++b)
        taus_[b] = step_product / load(sigmas_, b);
    scheme_.sigma = load(sigmas_, 0) / squared_norms;
    scheme_.tau = taus_[0];
}

double Linearised::length(const Move& move) const {
    double sum = 0;
    for (std::size_t b = 0; b < taus_.size(); ++b)
        sum += move.x.of_block(b) / taus_[b];
    for (std::size_t i = 0; i < sigmas_.size(); ++i)
        sum += move.y.of_term(i) / sigmas_[i];
    return std::sqrt(sum);
}

bool Linearised::is_overwhelmed(const Move& move) const {
    for (std::size_t i = 0; i < sigmas_.size(); ++i)
        if (imbalance(i, move.x.value(), move.y.of_term(i)) > balance::step_change)
            return true;
    return false;
}

std::vector<double> Linearised::penalties() const {
    std::vector<double> all;
    for (const double tau : taus_)
        all.push_back(1 / tau);
    all.insert(all.end(), sigmas_.begin(), sigmas_.end());
    return all;
}

void Linearised::hand_on(EarlierSteps& steps) const {
    steps["sigmas"] = Array(sigmas_);
    steps["units"] = Array(units_);
}

/// The last steps of an earlier run tell how the terms and the blocks compare. Their common size
/// suited its last small error, and would be too large a σ for the way from there to here.
void Linearised::suit_warm_start(const EarlierSteps& earlier) {
    least_lead_ = start::least_warm_lead;
    if (splitting_.f_traits().strong_convexity > 0)
        rising_updates_ = start::rising_updates;
    const double natural = load(sigmas_, 0);
    if (const auto units = handed_on(earlier, "units", units_.size()),
        sigmas = handed_on(earlier, "sigmas", sigmas_.size());
        !units.empty() && !sigmas.empty() && !scheme_.by_gradient) {
        units_ = units;
        sigmas_ = sigmas;
    }
    const double factor =
        start::warm_sigma / (scheme_.takes_pairs ? pair::stretch : 1) * natural / load(sigmas_, 0);
    for (std::size_t i = 0; i < sigmas_.size(); ++i)
        sigmas_[i] *= is_by_gradient(i) ? 1 : factor;
}

/// Any step suits a zero operator, so that counts as one of norm 1.
double Linearised::norm(std::size_t i, std::size_t block) const {
    return splitting_.norm(i) > 0 ? splitting_.norm(i, block) : 1;
}

double Linearised::norm(std::size_t i) const {
    double sum = 0;
    for (std::size_t b = 0; b < units_.size(); ++b)
        sum += norm(i, b) * units_[b];
    return sum;
}

/// 1/τᵦ. With one block, that is Σσᵢ‖Aᵢ‖².
double Linearised::load(const std::vector<double>& sigmas, std::size_t block) const {
    double sum = 0;
    for (std::size_t i = 0; i < sigmas.size(); ++i)
        sum += sigmas[i] * norm(i) * norm(i, block);
    return sum > 0 ? sum / units_[block] : 1;
}

/// The balanced σᵢ over the present one, from squared distances; 1 if nothing moved.
double Linearised::imbalance(std::size_t i, double x, double y) const {
    const double ratio = std::sqrt(y / x);
    return std::isnan(ratio) ? 1 : ratio / (sigmas_[i] * norm(i));
}

} // namespace proxkit::detail
