#pragma once

#include <proxkit/solver.hpp>

namespace proxkit::fitting {

/// Solves min f(x) + g(Ax) for a sequence of f that keep most of x at 0, each on the columns of A
/// that matter. It knows f by its prox alone: a column joins when the slope Aᵀy would move its
/// entry off 0. Any f serves that is separable entry by entry.
class WorkingSet {
public:
    /// None unless the problem has that form, is real, and has an A that can be written out.
    static std::optional<WorkingSet> of(const Registry& registry, const Problem& problem);

    /// For a problem with the same g and A, as exactly as it takes to compare predictions.
    [[nodiscard]] Array solve(const Problem& problem, std::size_t threads);

private:
    using Columns = std::vector<std::uint32_t>;

    WorkingSet(const Registry& registry, SparseMatrix entries);
    /// Those in use, and those that `push` times the slope would move.
    [[nodiscard]] Columns wanted(const Spec& f, double push) const;
    [[nodiscard]] Value matrix_of(const Columns& columns) const;
    void solve_on(const Columns& columns, const Problem& problem, std::size_t threads);

    Registry registry_;
    SparseMatrix a_;
    std::vector<double> x_, slope_;
    Array y_;
    bool is_smooth_ = false;
};

} // namespace proxkit::fitting
