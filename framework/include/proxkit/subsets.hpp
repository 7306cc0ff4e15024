#pragma once

#include <proxkit/operator.hpp>
#include <proxkit/splitting.hpp>

#include <vector>

namespace proxkit {

/// The smooth terms whose operators are dear, cut into pieces that a scheme visits one at a time.
/// A piece is a Subset of a term's views or, if it has none, the whole term.
///
/// For each row the scheme remembers a point u, and so a slope ∇g(u). Those points are the dear
/// parts of a dual vector `w`, whose other parts are left alone.
class PROXKIT_API Subsets {
public:
    struct Piece {
        std::size_t term;
        Subset subset;
        std::size_t views; ///< 1 for a whole term.
        double lipschitz;  ///< About that of its gradient in x.
    };

    /// Each term gives at most `most` pieces, of at least `fewest_views`.
    Subsets(const Splitting& splitting, std::size_t most, std::size_t fewest_views);

    [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
    /// 1 for each term that has pieces, and 0 for the others.
    [[nodiscard]] Factor dear() const { return Factor(is_dear_); }

    struct Change {
        Vector of_pull; ///< Of Aᵀ∇g(u).
        double squares; ///< Of the changes in the slopes.
    };
    /// u ← u + share·(Ax − u) on the rows of one piece.
    [[nodiscard]] Change visit(const Piece& piece, double share, const Vector& x, Vector& w) const;

    /// The y of `w`, with the slopes in place of the points.
    [[nodiscard]] Vector dual_of(const Vector& w) const;
    /// The same at the end of a step, for which it counts as the prox of those terms. `pull` is
    /// their Aᵀy, which the solver then need not compute, and may empty to make room for a verdict.
    [[nodiscard]] Vector conclude(const Vector& w, Vector& pull) const;

private:
    template <Real T>
    [[nodiscard]] Change visit_views(const Piece& piece, T share, const Vector& x, Vector& w) const;

    detail::Engine* engine_;
    std::vector<Piece> pieces_;
    std::vector<double> is_dear_, is_cheap_;
    mutable std::vector<double> chosen_; ///< 1 for the term of a visit.
    std::shared_ptr<void> rows_;         ///< Room for twice those of a subset.
};

} // namespace proxkit
