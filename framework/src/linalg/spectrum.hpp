#pragma once

#include "engine/engine.hpp"

namespace proxkit::detail {

/// The eigenvalues of each AᵢᵀAᵢ in one Fourier or cosine basis, for the terms that it
/// diagonalises.
class Spectrum {
public:
    /// Takes the basis from the first operator with a symbol. None if there is no such operator, or
    /// no filter to solve with, or if x has several blocks. One that `is_rough` also takes
    /// approximate symbols, scaled to their operators' norms.
    static std::optional<Spectrum> of(Engine& engine, bool is_rough = false);
    static bool is_any_approximate(const Engine& engine);

    /// Eigenvalues that only bound each AᵢᵀAᵢ, if an operator on the first block has an approximate
    /// symbol. Whatever has no symbol in that basis is bounded by its norm.
    static std::optional<Spectrum> above(Engine& engine);
    /// The multiple of a link's approximate symbol that bounds its AᵀA, or 0 if it has no such.
    static double symbol_factor(Engine& engine, std::size_t link);

    /// Tries the terms that gave no eigenvalues, at the price of a few steps. Returns whether every
    /// term now has them.
    bool measure_the_rest();

    [[nodiscard]] bool has(std::size_t term) const { return !gains_[term].empty(); }
    /// The least singular value of such a term, beside its zeros.
    [[nodiscard]] double least_gain(std::size_t term) const;

    /// Prepares solve() for M = shift·I + Σ weightsᵢ·AᵢᵀAᵢ, over the terms that it has, with a
    /// shift for each block. `of_constants` is added to the eigenvalue of frequency 0.
    void factor(std::span<const double> shifts, std::span<const double> weights,
                double of_constants = 0);
    /// The same for one block and an M that may be an eighth lower. It must be the last call.
    void factor_below(double shift, std::span<const double> weights, double of_constants);
    /// The eigenvalue of Σ weightsᵢ·AᵢᵀAᵢ at frequency 0.
    [[nodiscard]] double of_constants(std::span<const double> weights) const;
    /// M⁺v
    [[nodiscard]] Vector solve(const Vector& v) const;

private:
    Spectrum(Engine& engine, const Symbol& first);

    void make_inverse(double shift, std::span<const double> weights, double of_constants,
                      bool is_last);
    static double factor_that_bounds(Engine& engine, std::size_t link);
    [[nodiscard]] Spec filter(const Array& gains) const;
    template <Real T>
    [[nodiscard]] Array measured(const LinearOperator<T>& map) const;

    Engine* engine_;
    Symbol::Basis basis_;
    Shape grid_;
    std::vector<Array> gains_; ///< For each term: one a frequency, one for all, or none.
    /// A sum's Gram matrix is below the diagonal blocks of it, each times its share here.
    std::vector<double> shares_;
    std::shared_ptr<const Component> inverse_; ///< On the first block.
    std::vector<double> other_inverses_;       ///< One number for each block; 1 for the first.
    double unit_ = 1;                          ///< M is this multiple of what `inverse_` inverts.
};

} // namespace proxkit::detail
