#pragma once

#include "fitting/fit.hpp"
#include "geometry.hpp"
#include "modelling/regularizer.hpp"
#include "sinogram.hpp"

namespace proxkit::tomography {

/// min f(x) + loss(Ax − b) + λ·R(x), for any sinogram of one geometry.
struct Model {
    Registry registry;
    Geometry geometry;
    Spec f, loss;
    modelling::Regularizer prior;
    std::size_t subsets;
    bool falls_apart; ///< Into slices.
    std::optional<Spec> scheme{};

    [[nodiscard]] fitting::Family of(const Sinogram& data) const;
    /// Of a stack that falls apart, the middle slice stands for all.
    [[nodiscard]] fitting::Fit fit_of(const Sinogram& data) const;
    [[nodiscard]] std::vector<Doubt> examine(const Sinogram& data, const Array& x) const;

private:
    [[nodiscard]] Problem problem_of(const Sinogram& data, double lambda) const;
    [[nodiscard]] Model on(Geometry other) const;
    [[nodiscard]] Model of_a_slice() const;
};

} // namespace proxkit::tomography
