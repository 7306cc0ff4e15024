#include "regression/regression.hpp"

#include <proxkit/plugin.hpp>

#include <cmath>

namespace proxkit::modelling {
namespace {

struct BasisPursuit {
    static Declaration declaration() {
        return {.name = "basis-pursuit",
                .summary = "A sparse solution of linear equations: min ‖x‖₁ with ‖Ax − b‖ ≤ ε",
                .parameters = Regression::parameters(
                    {Parameter::number("epsilon", "The length of the noise in b. With 0, Ax = b.")
                         .at_least(0)
                         .by_default(0)}),
                .example = "proxkit solve basis-pursuit A.npy b.npy -o x.npy",
                .input = Declaration::Input::dataset};
    }

    static Problem compose(const Setup& setup) {
        const Regression model(setup);
        const double epsilon = setup.number("epsilon");
        if (epsilon == 0 && model.b().shape()[0] > model.shape()[0])
            setup.warn("A has more rows than columns, so Ax = b may have no solution; `epsilon` "
                       "allows a residual");
        const auto pose = [](const Regression& some, double share) {
            return [=](double radius) {
                const Spec near_b =
                    radius > 0 ? Spec{"l2-ball",
                                      {{"radius", std::sqrt(share) * radius}, {"center", some.b()}}}
                               : Spec{"point", {{"at", some.b()}}};
                return some.penalised(1, {near_b, some.design()});
            };
        };
        return fitting::posed({pose(model, 1), [=] { return model.fit(pose); }, {}, "epsilon"},
                              epsilon);
    }
};

PROXKIT_PLUGIN(BasisPursuit);

} // namespace
} // namespace proxkit::modelling
