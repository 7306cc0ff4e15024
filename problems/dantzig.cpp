#include "regression/regression.hpp"

#include <proxkit/plugin.hpp>

namespace proxkit::modelling {
namespace {

/// With B = AP and the penalty's weights w, the constraint is |Bᵀ(Bz − b)| ≤ λw. The intercept's
/// weight is 0, which makes the residuals sum to 0.
///
/// BᵀB would square the condition number. So the residual becomes an unknown too, as in the
/// augmented system of least squares: Bz − αr = b and |Bᵀr| ≤ λw/α.
struct Dantzig {
    static Declaration declaration() {
        return {.name = "dantzig",
                .summary = "The Dantzig selector: min ‖x‖₁ with ‖Aᵀ(Ax − b)‖∞ ≤ λ",
                .parameters = Regression::parameters({fitting::lambda_parameter(
                    "More is sparser. By default a tenth of the least λ that gives x = 0.", true)}),
                .details = "With --standardize, each column's weight multiplies its bound λ too.",
                .example = "proxkit solve dantzig A.npy b.npy --lambda 0.5 -o x.npy",
                .input = Declaration::Input::dataset};
    }

    static Problem compose(const Setup& setup) {
        const Regression model(setup);
        if (model.shape().is_complex())
            throw Error("it takes real data, and A or b is complex");
        const auto pose = [](const Regression& some, double share) {
            return [=](double lambda) { return problem_of(some, share * lambda); };
        };
        return fitting::with_lambda(setup, {pose(model, 1), [=] { return model.fit(pose); }},
                                    [&] { return model.critical_lambda(model.residual()) / 10; },
                                    {});
    }

private:
    static Problem problem_of(const Regression& model, double lambda) {
        const std::size_t m = model.b().size(), n = model.shape()[0];
        const Shape both{n + m};
        const auto extended = [&](const Array& of_z) {
            return tabulate(both, [&](std::size_t j) { return j < n ? of_z[j] : 0; });
        };
        const auto bound = [&](double side) {
            return tabulate(both, [&](std::size_t i) {
                return i < m ? model.b()[i] : side * lambda / alpha * model.weights()[i - m];
            });
        };
        const Spec z{"select", {{"data", tabulate(both, [&](std::size_t j) { return j < n; })}}};
        const Spec r{"select", {{"data", tabulate(both, [&](std::size_t j) { return j >= n; })}}};
        const Spec transposed = adjoint(model.design(), model.shape());
        const Spec less_r{"scale", {{"of", "identity"}, {"by", -alpha}}};
        const Spec fitted =
            adjoint({"stack", {{"of", std::vector{transposed, less_r}}}}, model.b().shape());
        const Spec system{"stack", {{"of", std::vector{fitted, chain({transposed, r})}}}};
        return {.f = {"l1", {{"weight", extended(model.weights())}}},
                .terms = {{{"box", {{"lower", bound(-1)}, {"upper", bound(1)}}}, system}},
                .shape = both,
                .x0 = extended(model.start()),
                .substitution =
                    Substitution{chain({model.substitution().forward, z}),
                                 chain({adjoint(z, both), model.substitution().inverse})}};
    }

    /// Best near the least singular value of the columns in use, which are of length 1.
    static constexpr double alpha = 0.2;
};

PROXKIT_PLUGIN(Dantzig);

} // namespace
} // namespace proxkit::modelling
