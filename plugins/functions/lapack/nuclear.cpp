#include "support/kernels/loops.hpp"
#include "support/lapack/lapack.hpp"

namespace proxkit {
namespace {

/// The prox soft-thresholds the singular values. The conjugate is the indicator of ‖Y‖₂ ≤ 1.
template <Real T>
class Nuclear final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "nuclear",
                .summary = "The sum of the singular values of a matrix",
                .details = "With more than two axes, the last one gives the columns and the others "
                           "the rows: pixels × frames, say. A vector is one column.",
                .example = "nuclear(weight=0.5)"};
    }

    explicit Nuclear(const Setup& setup)
        : ProxFunction<T>(setup.shape(),
                          {.conjugate_indicator = true, .has_conjugate_value = true}),
          matrix_(as_matrix(setup.shape())), svd_(matrix_) {}

private:
    static Shape as_matrix(const Shape& shape) {
        if (shape.size() == 0)
            throw Error("its argument has shape " + shape.text() + ", and must not be empty");
        const std::size_t columns = shape.rank() > 1 ? shape.extents().back() : 1;
        return Shape({shape.elements() / columns, columns}, shape.is_complex());
    }

    double do_value(Tile<const T> u) const override {
        svd_.decompose(u.plane(), false);
        return std::accumulate(svd_.s.begin(), svd_.s.end(), 0.0);
    }

    double do_conjugate_value(Tile<const T> y) const override {
        svd_.decompose(y.plane(), false);
        return support::zero_if_at_most<T>(svd_.s[0], 1);
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        map(v, out, [t = T(step)](T s) { return std::max(s - t, T(0)); });
    }

    void do_prox_conjugate(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        map(v, out, [](T s) { return std::min(s, T(1)); });
    }

    /// U·diag(rule(s))·Vᴴ, over the singular values that the rule keeps. NaN stays NaN.
    template <class Rule>
    void map(Tile<const T> v, Tile<T> out, const Rule rule) const {
        svd_.decompose(v.plane(), true);
        const std::size_t rank = svd_.s.size(), row = svd_.vh.size() / rank;
        std::size_t kept = 0;
        for (; kept < rank && (kept == 0 || rule(svd_.s[kept]) > 0); ++kept)
            for (T& value : std::span(svd_.vh).subspan(kept * row, row))
                value *= rule(svd_.s[kept]);
        lapack::multiply<T>({svd_.u.data(), matrix_[0], kept, rank, matrix_.is_complex()}, false,
                            svd_.vh.data(), matrix_[1], out.data);
    }

    Shape matrix_;
    mutable lapack::Svd<T> svd_;
};

PROXKIT_PLUGIN(Nuclear);

} // namespace
} // namespace proxkit
