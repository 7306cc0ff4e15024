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
                 Parameter::choice("fit", {"l2", "l1"}, "½‖Ax − b‖², or ‖Ax − b‖₁ for outliers."),
                 Parameter::flag("nonnegative",
                                 "Keeps the coefficients at 0 or above, but not the intercept.")}),
            .details = "The fit is not divided by the number m of samples, so λ is m times "
                       "scikit-learn's alpha. There is no intercept unless you ask for one.",
            .example = "proxkit solve lasso table.csv --response y --intercept --lambda 5 -o x.csv",
            .input = Declaration::Input::dataset};
    }

    static Problem compose(const Setup& setup) {
        const Regression model(setup);
        const bool squared = setup.choice("fit") == "l2";
        const Array slope = squared ? model.residual() : signs_of(model.residual());
        const bool nonnegative = setup.flag("nonnegative");
        if (nonnegative && model.shape().is_complex())
            throw Error("`nonnegative` takes real data, and A or b is complex");
        const auto pose = [=](const Regression& some, double share) {
            return [=](double lambda) {
                const Spec misfit{squared ? "squared-l2" : "l1", {{"center", some.b()}}};
                return some.penalised(share * lambda, {misfit, some.design()}, nonnegative);
            };
        };
        const auto critical = [=] { return model.critical_lambda(slope, nonnegative); };
        const auto fit = [=] {
            fitting::Fit described = model.fit(pose);
            described.grid = grid_below(or_one(critical()));
            described.is_sparse = true;
            if (!squared)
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
