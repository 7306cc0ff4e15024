#pragma once

#include "constants.hpp"
#include "iteration.hpp"

#include <functional>

namespace proxkit::detail {

/// A scheme's map in a diagonal metric: a primal step τᵦ for each block and a dual step σᵢ for each
/// term, with τ·Σσᵢ‖Aᵢ‖² just below 1.
///
/// The error bounds of a primal-dual method grow with ‖x − x*‖²/τ + Σ‖yᵢ − yᵢ*‖²/σᵢ, which is least
/// for σᵢ‖Aᵢ‖ = ‖yᵢ − yᵢ*‖ / ‖x − x*‖. The distances last travelled stand in for those still to go.
///
/// Each block of x is measured in a unit uᵦ that follows its distance. Then ‖Aᵢ‖ stands for
/// Σ‖Aᵢᵦ‖uᵦ, and τᵦ = uᵦ / Σσᵢ‖Aᵢ‖‖Aᵢᵦ‖ is safe by Schur's test.
class Linearised final : public Iteration {
public:
    struct Scheme {
        std::function<Step(Factor taus, Factor sigmas)> map;
        std::function<double()> lead;
        double &sigma, &tau; ///< The one pair that stands for all, or that the user gave.
        bool steps_given, by_gradient, takes_pairs;
        double shortest_epoch;
    };

    /// The squared distances that x and y lie apart in two iterates.
    struct Move {
        Move() = default;
        Move(const Iterate& from, const Iterate& to)
            : x(squared_distance(to.x, from.x)), y(squared_distance(to.y, from.y)) {}
        Sum x, y;
    };

    Linearised(const SchemeStart& start, Scheme scheme);
    [[nodiscard]] Members state();
    void hand_on(EarlierSteps& steps) const;

    static Image image_of(const Step& step) {
        return {step, step.to.x, {{step.to.x, {}}, {{}, step.to.y}}};
    }
    Image apply(const Vector& x, Vector& xi, const Vector& y) override;
    [[nodiscard]] double relaxation() const override;
    [[nodiscard]] double epoch_length(double count) const override {
        return std::max(scheme_.shortest_epoch, epoch::share_of_run * count);
    }
    void measure(const Snapshot& anchor, const Image& end, double steps) override;
    void adapt(const Snapshot& from, const Snapshot& to, double trust) override;
    [[nodiscard]] double free_updates() const override { return balance::free_updates; }

    /// √(‖Δx‖²/τ + Σ‖Δyᵢ‖²/σᵢ), of any move, of the measured epoch, and of its last step.
    [[nodiscard]] double length(const Move& move) const;
    [[nodiscard]] double travel() const { return length(travel_); }
    [[nodiscard]] double last_stride() const { return length(last_); }
    /// Whether y went so much farther than x that one update cannot make up for it.
    [[nodiscard]] bool is_overwhelmed(const Move& move) const;

    /// 1/τᵦ for each block, and then σᵢ for each term.
    [[nodiscard]] std::vector<double> penalties() const;

private:
    void suit_warm_start(const EarlierSteps& earlier);
    [[nodiscard]] double lead() const;
    void respect_strong_convexity();
    /// Sets the τᵦ that go with the σᵢ.
    void adopt();

    [[nodiscard]] bool is_by_gradient(std::size_t i) const {
        return scheme_.by_gradient && splitting_.is_of_h(i);
    }
    [[nodiscard]] double norm(std::size_t i, std::size_t block) const;
    [[nodiscard]] double norm(std::size_t i) const;
    [[nodiscard]] double load(const std::vector<double>& sigmas, std::size_t block) const;
    [[nodiscard]] double imbalance(std::size_t i, double x, double y) const;

    Splitting splitting_;
    Scheme scheme_;
    double epsilon_;
    std::vector<double> sigmas_, first_sigmas_, units_, taus_;
    std::vector<double> falls_;  ///< How many updates in a row have lowered each σ.
    double least_lead_ = 0;      ///< After a warm start.
    double rising_updates_ = 0;  ///< So many more may not lower a σ.
    std::vector<double> wanted_; ///< Workspace, so that a step allocates nothing.

    Move travel_, last_;
    Sum size_x_, size_y_;
    double epoch_steps_ = 0;
};

} // namespace proxkit::detail
