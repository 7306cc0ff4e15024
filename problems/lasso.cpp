#include "regression/classes.hpp"
#include "regression/regression.hpp"

#include <proxkit/plugin.hpp>

#include <cmath>

namespace proxkit::modelling {
namespace {

struct Lasso {
    static Declaration declaration() {
        return {
            .name = "lasso",
            .summary = "Sparse regression: min ½‖Ax − b‖² + λ‖x‖₁",
            .parameters = Regression::parameters(
                {fitting::lambda_parameter(
                     "More is sparser. By default a tenth of the least λ that gives x = 0.", true),
                 Parameter::choice("fit", {"l2", "l1", "logistic"},
                                   "½‖Ax − b‖², ‖Ax − b‖₁ for outliers, or the logistic loss for b "
                                   "of 0 and 1, or False and True."),
                 Parameter::array("groups",
                                  "A number for each column. Those with the same one are kept or "
                                  "dropped together: the penalty is λ·Σ √size·‖x of the group‖₂.")
                     .optional(),
                 Parameter::flag("nonnegative",
                                 "Keeps the coefficients at 0 or above, but not the intercept.")}),
            .details = "The fit is not divided by the number m of samples, so λ is m times "
                       "scikit-learn's alpha. There is no intercept unless you ask for one.",
            .example = "proxkit solve lasso table.csv --response y --intercept --lambda 5 -o x.csv",
            .input = Declaration::Input::dataset};
    }

    static Problem compose(const Setup& setup) {
        const bool has_groups = setup.has("groups"), nonnegative = setup.flag("nonnegative");
        const Regression model(setup, has_groups ? setup.array("groups") : Array());
        const std::string& kind = setup.choice("fit");
        const auto classes = kind == "logistic" ? std::optional(Classes(model.b())) : std::nullopt;
        const Array slope = classes        ? classes->slope(setup.flag("intercept"))
                            : kind == "l2" ? model.residual()
                                           : signs_of(model.residual());
        if (nonnegative && model.shape().is_complex())
            throw Error("`nonnegative` takes real data, and A or b is complex");
        if (nonnegative && has_groups)
            throw Error("`nonnegative` and `groups` do not go together; give one");
        const auto pose = [=](const Regression& some, double share) {
            const Spec misfit =
                classes ? Classes::loss(some.b())
                        : Spec{kind == "l2" ? "squared-l2" : "l1", {{"center", some.b()}}};
            return [=](double lambda) {
                return some.penalised(share * lambda, {misfit, some.design()}, nonnegative);
            };
        };
        const auto critical = [=] { return model.critical_lambda(slope, nonnegative); };
        const auto fit = [=] {
            fitting::Fit described = model.fit(pose);
            described.grid = grid_below(or_one(critical()));
            described.is_sparse = true;
            if (classes)
                classes->adapt(described);
            else if (kind == "l1")
                described.loss = sum_of_magnitudes;
            return described;
        };
        return fitting::with_lambda(setup, {pose(model, 1), fit}, [&] { return critical() / 10; },
                                    {});
    }

private:
    /// 50 values down to a thousandth.
    static std::vector<double> grid_below(double critical) {
        std::vector<double> grid(50);
        for (std::size_t k = 0; k < grid.size(); ++k)
            grid[k] = critical *
                      std::pow(1e-3, static_cast<double>(k) / static_cast<double>(grid.size() - 1));
        return grid;
    }

    static Array signs_of(const Array& r) {
        const std::size_t parts = r.shape().is_complex() ? 2 : 1;
        return tabulate(r.shape(),
                        [&](std::size_t i) { return r[i] / or_one(magnitude(r, i / parts)); });
    }
};

PROXKIT_PLUGIN(Lasso);

} // namespace
} // namespace proxkit::modelling
