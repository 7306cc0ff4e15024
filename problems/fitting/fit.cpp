#include "fit.hpp"

#include "choice.hpp"
#include "learned.hpp"
#include "modelling/arrays.hpp"
#include "risk.hpp"
#include "validation.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/text.hpp>

#include <algorithm>

namespace proxkit::fitting {
namespace {

Problem scrutinised(Model own, double weight, detail::Scrutiny scrutiny) {
    const auto given = std::make_shared<const Model>(std::move(own));
    const auto model = given->learned && scrutiny.path.empty()
                           ? std::make_shared<const Model>(guarded(*given, weight))
                           : given;
    if (model->examine)
        scrutiny.examine = [model, weight](const Registry& registry, const Array& x) {
            return model->examine(registry, x, weight);
        };
    scrutiny.validate = [model, weight](const Registry& registry, const Options& options,
                                        Result& result) {
        validate(registry, model->fit(), weight, options, result);
    };
    scrutiny.weight = model->weight;
    scrutiny.at = [given](double other) { return posed(*given, other); };
    scrutiny.risks = [model, weight](const Registry& registry, std::vector<double> weights) {
        if (weights.empty())
            weights = {weight};
        std::ranges::sort(weights);
        return Risk(registry, model->fit(), /*is_exact=*/weights.front() == 0).at(weights);
    };
    Problem problem = model->family(weight);
    problem.scrutiny = std::make_shared<detail::Scrutiny>(std::move(scrutiny));
    return problem;
}

Problem along_path(const Model& model, const Array& list) {
    const Array wide = list.as<double>();
    const std::span<const double> weights = wide.values<double>();
    return scrutinised(model, weights[0], {.path = {weights.begin(), weights.end()}});
}

Problem chosen(const Setup& setup, const Model& model, double guess, Arguments& estimates) {
    Choice choice = choose(setup.registry(), model.fit(), modelling::or_one(guess));
    estimates.emplace("lambda", choice.weight);
    setup.warn("lambda is " + detail::text(choice.weight) + ", chosen by " + choice.method);
    return posed(model, choice.weight, std::move(choice.trials));
}

} // namespace

Problem posed(const Model& model, double weight, std::vector<Trial> trials) {
    return scrutinised(model, weight, {.trials = std::move(trials)});
}

Result solve_roughly(const Registry& registry, Problem problem, double tolerance,
                     std::size_t most_steps) {
    return solve(
        registry.notifying({}).with({.deadline = registry.context().deadline, .is_trial = true}),
        std::move(problem),
        {.tol = tolerance,
         .max_iter = most_steps,
         .precision = config::has_f64 ? Precision::f64 : Precision::f32,
         .keep_y = false});
}

Parameter lambda_parameter(const std::string& help, bool may_be_zero) {
    const Parameter lambda =
        Parameter::number("lambda",
                          help + " auto tries several, and a list gives a solution for each.")
            .or_one_of({"auto"})
            .or_a_list()
            .optional();
    return may_be_zero ? lambda.at_least(0) : lambda.above(0);
}

Parameter no_mend_parameter() {
    return Parameter::flag("no-mend", "Leaves the data as they are, whatever flaw is found.");
}

bool mends(const Setup& setup) {
    return !setup.flag("no-mend") && !setup.registry().context().guesses_as_1_1;
}

bool doubt_and_mend(const Setup& setup, Doubt doubt, const std::string& cure,
                    const std::string& advice) {
    doubt.message +=
        mends(setup) ? ", so " + cure + "; `no-mend` switches that off" : "; " + advice;
    setup.doubt(doubt);
    return mends(setup);
}

Problem with_lambda(const Setup& setup, Model model, const std::function<double()>& guess,
                    Arguments estimates, Default left_out) {
    const Value* given = setup.has("lambda") ? &setup.value("lambda") : nullptr;
    model.learned = learned_in(setup);
    Problem problem;
    if (given != nullptr ? given->text() != nullptr : left_out == Default::choice)
        problem = chosen(setup, model, guess(), estimates);
    else if (given != nullptr && given->array() != nullptr)
        problem = along_path(model, *given->array());
    else if (given == nullptr && left_out == Default::exact)
        problem = posed(model, 0);
    else
        problem = posed(model, modelling::lambda_or(setup, estimates, guess));
    problem.estimates.merge(estimates);
    return problem;
}

} // namespace proxkit::fitting
