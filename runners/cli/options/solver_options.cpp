#include "solver_options.hpp"

#include <proxkit/config.hpp>

namespace proxkit::cli {

OptionGroup solver_options() {
    const Options defaults;
    return {
        "The solver",
        {{"scheme", "SPEC",
          "The iteration; by default " + defaults.scheme.name + ". See 'proxkit list schemes'."},
         {"sigma", "X", "The dual step. Chosen for you if left out."},
         {"tau", "X", "The primal step. Likewise."},
         {"alpha", "ARRAY",
          "An inertial scheme's weight: a number, or a nondecreasing list such as 0,0.1,0.28."},
         {"unsafe-steps", "", "Run even if the steps break the convergence condition."},
         {"stop", "RULE", "residual, the default, or paper."},
         {"tol", "X",
          "The rule's tolerance, by default 1e-4. With 0, exactly --max-iter steps run."},
         {"certify", "", "Also prove a lower bound on the optimum, and report the gap to it."},
         {"max-iter", "N", "By default " + std::to_string(defaults.max_iter) + "."},
         {"time-limit", "SECONDS", "By default none."},
         {"precision", "f32|f64", "By default f64."},
         {"no-mixed-precision", "",
          "Work in f64 throughout. By default a large run begins in f32."},
         {"threads", "N", "By default all. No result depends on it."},
         {"x0", "ARRAY", "The primal start."},
         {"y0", "ARRAY", "The dual start."}}};
}

Options read_solver_options(const Given& given, ValueReader& reader) {
    Options options;
    if (given.has("scheme"))
        options.scheme = reader.spec(Kind::scheme, given.text("scheme"));
    if (given.has("alpha") && !given.has("scheme"))
        throw Error("--alpha is the weight of an inertial scheme, and the default scheme has none. "
                    "Add --scheme icp-yyx, or leave --alpha out.");
    if (given.has("alpha"))
        options.scheme.arguments.insert_or_assign(
            "alpha", reader.value(Parameter::array("alpha", ""), given.text("alpha")));
    options.sigma = given.number("sigma");
    options.tau = given.number("tau");
    options.unsafe_steps = given.has("unsafe-steps");
    options.stop = given.choice("stop", {"residual", "paper"}) == 0 ? Stop::residual : Stop::paper;
    options.tol = given.number("tol");
    options.certify = given.has("certify");
    options.max_iter = given.integer("max-iter").value_or(options.max_iter);
    options.time_limit = given.number("time-limit").value_or(options.time_limit);
    const bool single =
        given.has("precision") ? given.choice("precision", {"f32", "f64"}) == 0 : !config::has_f64;
    options.precision = single ? Precision::f32 : Precision::f64;
    options.mixed_precision = !given.has("no-mixed-precision");
    options.threads = given.integer("threads").value_or(0);
    if (given.has("x0"))
        options.x0 = reader.array(given.text("x0"));
    if (given.has("y0"))
        options.y0 = reader.array(given.text("y0"));
    return options;
}

} // namespace proxkit::cli
