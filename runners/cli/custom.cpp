#include "custom.hpp"

#include <algorithm>
#include <utility>

namespace proxkit::cli {

Usage custom_usage() {
    OptionGroup group{
        "The problem",
        {{"f", "SPEC", "The function of x itself; by default zero."},
         {"g", "SPEC", "The function of one term. Give one for each term.", true},
         {"A", "SPEC", "The operator of the --g before it; by default the identity.", true}}};
    for (const Option& option : shape_options("Of x, where no operator or array tells it."))
        group.options.push_back(option);
    return {.synopsis =
                "solve custom [--f SPEC] --g SPEC [--A SPEC] [--g SPEC [--A SPEC] ...] -o OUT",
            .description = std::string(custom_summary) +
                           ".\n\nA SPEC is a name from 'proxkit list', with any arguments that "
                           "'proxkit describe' shows:\nl1(weight=0.1), squared-l2(center=b.npy), "
                           "matrix(data=[[1, 2], [3, 4]]). A*B composes\noperators, and 2*A scales "
                           "one. Quote a SPEC for the shell.",
            .groups = {group},
            .examples = {"proxkit solve custom --f 'l1(weight=0.1)' --g 'squared-l2(center=b.npy)' "
                         "--A 'matrix(data=A.mtx)' -o x.npy",
                         "proxkit solve custom --f 'squared-l2(center=noisy.png)' "
                         "--g 'group-norm(weight=0.1)' --A gradient -o clean.png"}};
}

Problem read_custom(const Given& given, ValueReader& reader) {
    const auto count = [&](const char* name) {
        return std::ranges::count(given.options, name, &decltype(given.options)::value_type::first);
    };
    if (count("g") == 0)
        throw Error("--g is missing; a problem needs at least one term g(Ax). See --help.");
    Problem problem{.shape = read_shape(given)};
    problem.f = reader.spec(Kind::function, given.text_or("f", "zero"));

    const bool one_pair = count("g") == 1 && count("A") == 1; // Then its order is no matter.
    bool awaits_operator = false;
    for (const auto& [name, text] : given.options) {
        if (name == "g") {
            problem.terms.push_back({reader.spec(Kind::function, text)});
            awaits_operator = true;
        } else if (name == "A" && !one_pair) {
            if (!std::exchange(awaits_operator, false))
                throw Error("--A " + text +
                            " has no --g of its own before it; give each term as "
                            "--g SPEC --A SPEC, and compose operators with *");
            problem.terms.back().A = reader.spec(Kind::linear_operator, text);
        }
    }
    if (one_pair)
        problem.terms.front().A = reader.spec(Kind::linear_operator, given.text("A"));
    return problem;
}

} // namespace proxkit::cli
