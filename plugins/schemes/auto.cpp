#include "restarted.hpp"

#include <proxkit/plugin.hpp>

namespace proxkit::schemes {
namespace {

/// CP-xx̄y in epochs, each with steps of its own. Over-relaxation is the fastest way down a slope,
/// but barely damps an orbit round the solution; Halpern's pull ends an orbit, but halves the speed
/// on a slope. So each epoch takes the one that the last epoch's path calls for.
class Auto final : public Restarted {
public:
    static Declaration declaration() {
        return {.name = "auto",
                .summary = "Restarted primal-dual iteration that chooses and adapts its own steps.",
                .details = "Balances the primal step against a dual step for each term, by the "
                           "distances that the iterates travel, and switches between "
                           "over-relaxation and Halpern's iteration. If sigma or tau is given, "
                           "the steps stay fixed.",
                .example = "auto"};
    }

    explicit Auto(const Setup& setup)
        : Restarted(setup), pinned_(f_traits().indicator && !steps_given() ? 1 : 0) {
        remember("orbiting", orbiting_);
        remember("pinned", pinned_);
    }

    Step step() override {
        Step step = advance();
        if (orbiting_ != 0 && age == 1)
            first_stride = stride(step);

        if (is_pinned(step))
            restart(step.to, {anchor, step.to}, 1, 1);
        else if (epoch_is_full())
            end_epoch(step);
        else if (orbiting_ != 0)
            reflect_towards_anchor(step);
        else {
            x = x + rho * (step.to.x - x);
            y = y + rho * (step.to.y - y);
        }
        return step;
    }

private:
    static constexpr double rho = 1.95;

    void end_epoch(const Step& step) {
        const Move travel(anchor, step.to);
        const double last_stride = stride(step);

        // On a straight path, an epoch covers at least `age` times its last stride.
        const bool went_round = length(travel) < 0.75 * age * last_stride;
        const bool pull_paid = orbiting_ != 0 && age >= 10 && last_stride < 0.3 * first_stride;

        // The objective's error is of first order in Ax − u and of second order in x − x*, so σ
        // should run ahead of the balance, unless f's curvature rewards the primal step.
        const double lead = f_traits().strong_convexity > 0 ? 1 : 1.5;
        // An orbit, or one slow mode, says more about its phase than about the distance to go.
        const double trust = orbiting_ != 0 || age > 60 ? 0.5 : 1;

        restart(step.to, travel, lead, trust);
        orbiting_ = went_round || pull_paid ? 1 : 0;
    }

    /// Whether f's set has held x still from the start, as when every coefficient is measured. Then
    /// only y has a way to go, and σ need not wait for an epoch's end to grow.
    bool is_pinned(const Step& step) {
        if (pinned_ == 0 || count == 1) // x has not yet met a y.
            return false;
        pinned_ = count < 6 && balance.is_overwhelmed({anchor, step.to}) ? 1 : 0;
        return pinned_ != 0;
    }

    double orbiting_ = 0, pinned_; // Flags, as the numbers that a checkpoint holds.
};

PROXKIT_PLUGIN(Auto);

} // namespace
} // namespace proxkit::schemes
