#pragma once

#include <proxkit/function.hpp>
#include <proxkit/vector.hpp>

namespace proxkit {

/// The problem min f(x) + g(Ax) as a scheme sees it, in the paper's symbols. Several terms
/// Σ gᵢ(Aᵢx) appear as one: A stacks the Aᵢ, and g acts on each part. So do several blocks of x.
///
/// The terms of a smooth h are the last terms here. A scheme that takes h either treats them as it
/// does the others, or leaves them out by steps of 0 and calls gradient_h().
class PROXKIT_API Splitting {
public:
    explicit Splitting(detail::Engine& engine) : engine_(&engine) {}

    // NOLINTBEGIN(readability-identifier-naming): the paper's A and Aᵀ.
    [[nodiscard]] Vector A(const Vector& x) const;
    /// Σ weightsᵢ·Aᵢᵀyᵢ
    [[nodiscard]] Vector At(const Vector& y, Factor weights = 1) const;
    /// y + factor·Ax and x + factor·At(y, weights), in one pass where the operator can.
    [[nodiscard]] Vector plus_A(const Vector& y, Factor factor, const Vector& x) const;
    [[nodiscard]] Vector plus_At(const Vector& x, Factor factor, const Vector& y,
                                 Factor weights = 1) const;
    // NOLINTEND(readability-identifier-naming)

    /// prox_{step·f}(v), and so on. A part whose own step is 0 stays as it is.
    [[nodiscard]] Vector prox_f(Factor step, const Vector& v) const;
    [[nodiscard]] Vector prox_f_conjugate(Factor step, const Vector& v) const;
    [[nodiscard]] Vector prox_g(Factor step, const Vector& v) const;
    [[nodiscard]] Vector prox_g_conjugate(Factor step, const Vector& v) const;
    /// prox_g_conjugate(step, plus_A(y, step, x)), in one pass where the plugins can.
    [[nodiscard]] Vector ascend(const Vector& y, Factor step, const Vector& x) const;

    /// ∇h(x), and a bound on its Lipschitz constant. Both are 0 if there is no h.
    [[nodiscard]] Vector gradient_h(const Vector& x) const;
    [[nodiscard]] double lipschitz_h() const;

    /// f(x) and g(u), where indicators count as 0.
    [[nodiscard]] Sum f_value(const Vector& x) const;
    [[nodiscard]] Sum g_value(const Vector& u) const;

    [[nodiscard]] std::size_t blocks() const;
    [[nodiscard]] std::size_t terms() const;
    [[nodiscard]] bool is_of_h(std::size_t term) const;
    /// What holds for all blocks, and for one.
    [[nodiscard]] const FunctionTraits& f_traits() const;
    [[nodiscard]] const FunctionTraits& f_traits(std::size_t block) const;
    [[nodiscard]] const FunctionTraits& g_traits(std::size_t term) const;

    /// Bounds on ‖A‖, on ‖Aᵢ‖, and on the part of Aᵢ that acts on one block: declared, or else
    /// estimated with a margin.
    [[nodiscard]] double norm() const;
    [[nodiscard]] double norm(std::size_t term) const;
    [[nodiscard]] double norm(std::size_t term, std::size_t block) const;

private:
    friend class Metric;
    friend class Subsets;
    detail::Engine* engine_;
};

} // namespace proxkit
