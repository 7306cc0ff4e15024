#pragma once

#include "ldl.hpp"

#include <proxkit/registry.hpp>

namespace proxkit::detail {

/// Solves with M = diag(w) + Bᵀdiag(s)B, for one matrix B and changing weights. A dense B goes to
/// the plugin that offers inverse_gram, and a sparse one to SparseLdl. A copy repeats no analysis.
class Gram {
public:
    Gram(const Registry& registry, const SparseMatrix& b);

    /// Of factor() and of solve(), in about nanoseconds. Infinite if the factor would not fit.
    [[nodiscard]] double factor_cost() const { return factor_cost_; }
    [[nodiscard]] double solve_cost() const { return solve_cost_; }

    /// Also adds resolution² times its diagonal to M. So a direction that B shrinks by more than
    /// `resolution` counts as one that it annuls, and rounding cannot throw a solution far along
    /// it.
    void factor(std::span<const double> w, std::span<const double> s, double resolution);

    /// v ← M⁻¹v
    void solve(std::span<double> v);

private:
    /// A row of one entry only adds to the diagonal.
    struct Single {
        std::size_t row, column;
        double value;
    };

    void factor_dense(const Doubles& w, const Doubles& s);
    [[nodiscard]] bool is_accurate(const Doubles& w, const Doubles& s);

    Registry registry_;
    std::vector<Single> singles_;
    std::vector<std::size_t> rows_; ///< Those of B that are in coupling_.
    SparseMatrix coupling_;
    double factor_cost_ = 0, solve_cost_ = 0;

    std::optional<SparseLdl> sparse_;
    std::shared_ptr<const LinearOperator<double>> dense_;
    Doubles workspace_;
};

/// Whether more than a quarter of its entries are not 0.
inline bool is_dense(const SparseMatrix& matrix) {
    return 4 * matrix.columns.size() > matrix.shape[0] * matrix.shape[1];
}

} // namespace proxkit::detail
