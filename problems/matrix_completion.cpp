#include "fitting/folds.hpp"
#include "modelling/arrays.hpp"

#include <proxkit/plugin.hpp>

#include <cmath>

namespace proxkit::modelling {
namespace {

/// The nuclear norm is f, so that every iterate, being its prox, has low rank.
struct MatrixCompletion {
    static Declaration declaration() {
        return {
            .name = "matrix-completion",
            .summary =
                "Fills the gaps in a matrix of low rank: min ‖X‖∗ with X = M where M is known",
            .parameters =
                {Parameter::matrix("matrix", "The matrix M. NaN marks a gap, and so does an entry "
                                             "that a sparse matrix does not store.")
                     .may_have_gaps(),
                 Parameter::array("mask", "Nonzero where M is known.").optional(),
                 Parameter::array("missing", "Nonzero where M is to be filled in.").optional(),
                 fitting::lambda_parameter(
                     "Denoises too: min ½‖X − M‖² over the known entries + λ‖X‖∗.")},
            .example = "proxkit solve matrix-completion ratings.csv --lambda 2 -o filled.csv"};
    }

    static Problem compose(const Setup& setup) {
        const Array matrix = with_gaps(setup);
        const Array known = known_entries(setup, matrix, matrix.shape()),
                    b = where_known(matrix, known);
        warn_if_all_known(setup, known);
        const auto model = [registry = fitting::lasting(setup)](const Array& readings) {
            return family_of(registry, readings);
        };
        const auto fit = [=] { return fitting::Fit{b, std::identity(), model}; };
        const auto guess = [&] { // ‖E‖, for noise of a tenth of the entries' size.
            return norm(filled(b, 0)) / 10 *
                   (1 / std::sqrt(b.shape()[0]) + 1 / std::sqrt(b.shape()[1]));
        };
        return fitting::with_lambda(setup, {model(b), fit}, guess, {}, fitting::Default::exact);
    }

private:
    static fitting::Family family_of(const Registry& registry, const Array& b) {
        const Spec sample{"select", {{"data", known_in(b)}}};
        return [sample, entries = apply(registry, sample, b), shape = b.shape()](double lambda) {
            return Problem{.f = {"nuclear", {{"weight", or_one(lambda)}}},
                           .terms = {{lambda > 0 ? Spec{"squared-l2", {{"center", entries}}}
                                                 : Spec{"point", {{"at", entries}}},
                                      sample}},
                           .shape = shape};
        };
    }

    static Array with_gaps(const Setup& setup) {
        Array dense = setup.array("matrix");
        const Shape& shape = dense.shape();
        if (shape.rank() != 2 || shape.is_complex() || dense.empty())
            throw Error("matrix has shape " + shape.text() + ", and must be real, with two axes");
        const auto sparse = setup.value("matrix").sparse();
        if (!sparse || setup.has("mask") || setup.has("missing"))
            return dense;
        std::vector<double> values(dense.size(), std::nan(""));
        for (std::size_t row = 0; row < shape[0]; ++row)
            for (std::size_t k = sparse->row_start[row]; k < sparse->row_start[row + 1]; ++k) {
                const std::size_t place = row * shape[1] + sparse->columns[k];
                values[place] = dense[place];
            }
        return {shape, std::move(values)};
    }
};

PROXKIT_PLUGIN(MatrixCompletion);

} // namespace
} // namespace proxkit::modelling
