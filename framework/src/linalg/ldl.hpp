#pragma once

#include "rows.hpp"

namespace proxkit::detail {

/// Solves with diag(w) + Bᵀdiag(s)B for a sparse B, by Eigen's LDLᵀ of [diag(w), Cᵀ; C, −I], where
/// C = diag(√s)B. That form stays sparse under a dense row or column, and factors in any order.
class SparseLdl {
public:
    /// Orders the unknowns and counts the fill, but allocates no factor.
    explicit SparseLdl(const SparseMatrix& b);
    /// A copy shares that order, and has a factor of its own.
    SparseLdl(const SparseLdl& other);
    SparseLdl& operator=(const SparseLdl&) = delete;
    ~SparseLdl();

    /// The entries of L, and the multiplications that make them. Infinite for a factor beyond
    /// reach.
    [[nodiscard]] double fill() const { return fill_; }
    [[nodiscard]] double work() const { return work_; }

    /// LDLᵀ squares the condition number of B. With `wide`, twice the digits make up for that.
    /// Returns whether no pivot vanished.
    bool factor(std::span<const double> w, std::span<const double> s, bool wide);
    void solve(std::span<double> v);

private:
    struct Order;
    struct Factors;
    void count_fill();

    std::shared_ptr<const Order> order_;
    std::unique_ptr<Factors> factors_;
    double fill_ = 0, work_ = 0;
};

} // namespace proxkit::detail
