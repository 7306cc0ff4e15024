#include "support/arguments/shapes.hpp"
#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

template <Real T>
class Select final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {.name = "select",
                .summary = "Keeps only the entries where data is not 0; its rows are orthonormal",
                .parameters = {Parameter::array("data", "Nonzero where an entry is kept.")},
                .details =
                    "The result is NumPy's x[..., data != 0]: the axes that data spans become "
                    "one, in row-major order, and any before them stay.",
                .example = "select(data=[[1, 0, 1], [0, 1, 1]])"};
    }

    explicit Select(const Setup& setup) : Select(choice_of(setup)) {}

private:
    struct Choice {
        Shape domain, range;
        std::vector<std::size_t> kept; ///< Indices of stored reals.
    };

    explicit Select(Choice choice)
        : LinearOperator<T>(choice.domain, choice.range,
                            {.norm_bound = 1, .orthonormal_rows = true}),
          kept_(std::move(choice.kept)) {}

    static Choice choice_of(const Setup& setup) {
        const Array data = setup.array("data");
        if (data.shape().is_complex())
            throw Error("data is complex, and must be real");
        const bool tells_shape = !setup.has_shape() && data.size() > 1;
        const Shape domain = tells_shape ? data.shape() : setup.shape();
        const Field<double> marks = tells_shape ? Field<double>(data) : setup.field<double>("data");
        std::vector<std::size_t> kept;
        for (std::size_t i = 0; i < domain.size(); ++i)
            if (marks[i] != 0)
                kept.push_back(i);
        if (kept.empty())
            throw Error("data is all 0, and must mark at least one entry");

        const std::size_t spanned = data.size() == domain.elements()
                                        ? domain.rank()
                                        : std::min(data.shape().rank(), domain.rank());
        const Shape leading = support::axes_between(domain, 0, domain.rank() - spanned);
        const Shape range = support::joined(leading, {kept.size() / leading.size()});
        return {domain, range, std::move(kept)};
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        support::for_each_index(out.size(),
                                [=, kept = kept_.data()](std::size_t i) { out[i] = x[kept[i]]; });
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        support::for_each_index(out.size(), [=](std::size_t i) { out[i] = 0; });
        support::for_each_index(y.size(),
                                [=, kept = kept_.data()](std::size_t i) { out[kept[i]] = y[i]; });
    }

    std::optional<SparseMatrix> do_entries(std::size_t most) const override {
        if (kept_.size() > most)
            return {};
        SparseBuilder matrix;
        for (const std::size_t column : kept_) {
            matrix.add(column, 1);
            matrix.end_row();
        }
        return std::move(matrix).finish(this->domain().size());
    }

    std::vector<std::size_t> kept_;
};

PROXKIT_PLUGIN(Select);

} // namespace
} // namespace proxkit
