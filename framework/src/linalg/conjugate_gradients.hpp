#pragma once

#include <proxkit/vector.hpp>

#include <cmath>
#include <functional>
#include <utility>

namespace proxkit::detail {

/// Solves Gz = b for a positive semidefinite G, with a preconditioner M, one step at a time.
class ConjugateGradients {
public:
    using Map = std::function<Vector(const Vector&)>;

    /// A caller that wants only the energy saves a vector.
    ConjugateGradients(Vector b, Map g, Map inverse_of_m = std::identity(), bool wants_z = true)
        : g_(std::move(g)), inverse_of_m_(std::move(inverse_of_m)), rest_(std::move(b)),
          direction_(inverse_of_m_(rest_)), rest_energy_(dot(rest_, direction_).value()),
          wants_z_(wants_z) {}

    /// Returns false, and changes nothing, if G annuls the next direction.
    bool step() {
        Vector effect = g_(direction_);
        const double length = rest_energy_ / dot(direction_, effect).value();
        if (!(length > 0 && std::isfinite(length)))
            return false;
        ++steps_;
        energy_ += length * rest_energy_;
        if (wants_z_)
            solution_ = solution() + length * direction_;
        rest_ = rest_ - length * std::exchange(effect, {});
        const Vector preconditioned = inverse_of_m_(rest_);
        const double last = std::exchange(rest_energy_, dot(rest_, preconditioned).value());
        direction_ = preconditioned + rest_energy_ / last * direction_;
        return true;
    }

    [[nodiscard]] double steps() const { return steps_; }
    [[nodiscard]] Vector solution() const {
        return solution_.handle() ? solution_ : Vector(0 * rest_);
    }
    /// r = b − Gz
    [[nodiscard]] const Vector& rest() const { return rest_; }
    /// zᵀGz, which is bᵀG⁻¹b − rᵀG⁻¹r; and rᵀM⁻¹r.
    [[nodiscard]] double energy() const { return energy_; }
    [[nodiscard]] double rest_energy() const { return rest_energy_; }

private:
    Map g_, inverse_of_m_;
    Vector rest_, direction_, solution_;
    double rest_energy_, energy_ = 0, steps_ = 0;
    bool wants_z_;
};

} // namespace proxkit::detail
