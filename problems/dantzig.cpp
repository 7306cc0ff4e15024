#include "support/regression.hpp"

#include <proxkit/plugin.hpp>

namespace proxkit::modelling {
namespace {

/// In z, and with B = AP, the constraint is |BᵀBz − Bᵀb| ≤ λw for the penalty's weights w. The
/// intercept's weight is 0, which makes the residuals sum to 0.
struct Dantzig {
    static Declaration declaration() {
        return {.name = "dantzig",
                .summary = "The Dantzig selector: min ‖x‖₁ with ‖Aᵀ(Ax − b)‖∞ ≤ λ",
                .parameters = Regression::parameters(
                    {Parameter::number("lambda", "More is sparser. By default a tenth of the least "
                                                 "λ that gives x = 0.")
                         .at_least(0)
                         .optional()}),
                .details = "With --standardize, each column's weight multiplies its bound λ too.",
                .example = "proxkit solve dantzig A.npy b.npy --lambda 0.5 -o x.npy",
                .input = Declaration::Input::dataset};
    }

    static Problem compose(const Setup& setup) {
        const Regression model(setup);
        if (model.shape().is_complex())
            throw Error("it takes real data, and A or b is complex");
        const double lambda =
            lambda_or(setup, [&] { return model.critical_lambda(model.residual()) / 10; });
        const Array target = model.correlations(model.b());
        const auto bound = [&](double side) {
            return tabulate(model.shape(), [&](std::size_t j) {
                return target[j] + side * lambda * model.weights()[j];
            });
        };
        const Spec transposed{"adjoint", {{"of", model.design()}}};
        const Term constraint{{"box", {{"lower", bound(-1)}, {"upper", bound(1)}}},
                              {"compose", {{"of", std::vector{transposed, model.design()}}}}};
        return model.penalised(1, constraint, 0.3 * model.dual_over_primal());
    }
};

PROXKIT_PLUGIN(Dantzig);

} // namespace
} // namespace proxkit::modelling
