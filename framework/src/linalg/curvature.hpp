#pragma once

#include "conjugate_gradients.hpp"
#include "explicit.hpp"

#include <proxkit/scheme.hpp>

namespace proxkit::detail {

/// G = W + AᵀΣA, where the diagonal W and Σ are secants of the functions' slopes around one point.
/// They are 0 where a function has no weight, is affine, or is a slack constraint.
///
/// An operator that spreads each entry of x evenly over many meets kinks everywhere. So its term
/// gets its mean secant, in proportion to the function's weights, and a symbol can solve with it.
class Curvature {
public:
    /// The slopes of one side's functions when their arguments are pushed. They follow a push in
    /// full at a kink, and not at all on an affine piece.
    using Response = std::function<Vector(Side, const Vector& push)>;

    /// How to probe one space.
    struct Probe {
        double push; ///< In each entry.
        double kink; ///< The curvature that a kink counts for.
        /// A function that is not separable has no secant for each entry, and counts for this.
        double whole;
        double mean_slope = infinity; ///< With no push, if that is known.
    };

    /// `floor` is added to G. A factor, or conjugate gradients, may cost a few times `steps`.
    Curvature(Engine& engine, Response response, std::vector<Probe> probes, double floor,
              double steps);

    /// Σv, for a dual vector.
    [[nodiscard]] Vector weighted(const Vector& v) const;

    /// Whether zᵀGz, and a bound on what it lacks of rᵀG⁻¹r, tell the caller enough.
    using IsEnough = std::function<bool(double energy, double rest)>;
    struct Solution {
        Vector z;
        double energy = 0, rest = infinity;
    };
    /// Works on Gz = r until that is so, or the steps are spent.
    [[nodiscard]] Solution solve(Vector r, const IsEnough& is_enough, bool wants_z = true) const;

private:
    /// The weights of one space.
    struct Summary {
        double mean = 0, least = 0;
    };

    void measure(Side side);
    [[nodiscard]] Vector secants(Side side, double scale) const;
    [[nodiscard]] double of_constants() const;
    /// Gz, in two parts. The calls on whole arrays go first, so that the rest is one sweep.
    [[nodiscard]] Vector through_whole_calls(const Vector& z) const;
    [[nodiscard]] Vector times_g(const Vector& z, const Vector& pull, double share_of_f = 1) const;
    /// Solves along the constant alone, and returns the gain of G there.
    double deflate(Vector& r, Solution& found, bool wants_z) const;
    [[nodiscard]] ConjugateGradients::Map by_factor(const Explicit& written) const;

    Engine& engine_;
    Splitting splitting_;
    Response response_;
    std::vector<Probe> probes_;
    double floor_, steps_;

    // For each space. Its weights are either one number, or stored in `each_`.
    std::vector<Summary> summaries_;
    Doubles uniform_, is_stored_;
    Iterate each_;
};

} // namespace proxkit::detail
