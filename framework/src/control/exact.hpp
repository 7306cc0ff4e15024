#pragma once

#include "linearised.hpp"

namespace proxkit::detail {

/// Douglas-Rachford splitting, written as CP-xx̄y with f on the dual side too, and with the largest
/// primal step that there is:
///
///     x⁺ = x − (W + AᵀΣA)⁻¹(ξ + Aᵀy),  x̄ = 2x⁺ − x
///     ξ⁺ = prox_{Wf*}(ξ + Wx̄),  y⁺ = prox_{Σg*}(y + ΣAx̄)
///
/// No condition number of A is left in it. What remains is that of the functions, so each penalty
/// moves towards the secant of its subgradient over the last epoch. That is the curvature of a
/// smooth piece, ∞ on an active constraint, and 0 on a slack one.
class Exact final : public Iteration {
public:
    explicit Exact(const SchemeStart& start);
    [[nodiscard]] Members state();
    void hand_on(EarlierSteps& steps) const;

    [[nodiscard]] bool is_on() const { return !penalties_.empty(); }
    /// The steps that the run had taken when this metric began.
    [[nodiscard]] double since() const { return since_; }
    /// Takes up a finer metric than it has, if one pays after `count` steps; see Engine::urgency.
    /// It starts from the penalties of the one before.
    bool takes_better_metric(double count, double urgency, const Linearised& linearised);

    Image apply(const Vector& x, Vector& xi, const Vector& y) override;
    [[nodiscard]] double relaxation() const override {
        return is_factored_ != 0 ? epoch::relaxation_factored : epoch::relaxation_spectral;
    }
    [[nodiscard]] double epoch_length(double count) const override;
    void measure(const Snapshot& /*anchor*/, const Image& /*end*/, double steps) override {
        epoch_steps_ = steps;
    }
    void adapt(const Snapshot& from, const Snapshot& to, double trust) override;
    [[nodiscard]] double free_updates() const override { return balance::free_updates_exact; }

private:
    Metric& metric();
    [[nodiscard]] Vector first_xi(const Vector& x, const Vector& y);
    void follow_secants(const Metric::Travel& travel, double trust);
    void change(std::size_t group, double ratio, double trust);

    Splitting splitting_;
    Precision precision_;
    std::unique_ptr<Metric> metric_;
    double made_at_ = 0;

    std::vector<double> penalties_, first_; ///< For each group, and for each space.
    double is_factored_ = 0, since_ = 0;    ///< A checkpoint holds a flag as a number.

    /// The steps that counted in favour of this metric, and those that a warm start stands for.
    double worth_ = 0, credit_ = 0;

    double epoch_steps_ = 0;
};

} // namespace proxkit::detail
