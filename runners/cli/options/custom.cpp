#include "custom.hpp"

#include "parsing/text.hpp"

#include <algorithm>

namespace proxkit::cli {
namespace {

std::vector<std::string> values_of(const Given& given, const std::string& option) {
    std::vector<std::string> values;
    for (const auto& [name, text] : given.options)
        if (name == option)
            values.push_back(text);
    return values;
}

Block& block_named(Problem& problem, const std::string& name, const std::string& given) {
    const auto found = std::ranges::find(problem.blocks, name, &Block::name);
    if (found == problem.blocks.end())
        throw Error(given + " names no block; start it with the NAME of one --f 'NAME: SPEC'");
    return *found;
}

void read_unknowns(const Given& given, ValueReader& reader, Problem& problem) {
    const std::vector<std::string> functions = values_of(given, "f"),
                                   shapes = values_of(given, "shape");
    for (const std::string& text : functions) {
        const auto [name, spec] = split_name(text);
        if (name.empty() && functions.size() > 1)
            throw Error(
                "--f is given more than once, so each must name its block: --f 'u: " + text + "'");
        if (name.empty())
            problem.f = reader.spec(Kind::function, spec);
        else
            problem.blocks.push_back({name, reader.spec(Kind::function, spec)});
    }
    for (const std::string& text : shapes) {
        const auto [name, lengths] = split_name(text);
        std::optional<Shape>& shape =
            name.empty() ? problem.shape : block_named(problem, name, "--shape " + text).shape;
        if (shape)
            throw Error("--shape is given twice; give it once");
        shape = parse_shape(lengths, given.has("complex"));
    }
    if (shapes.empty())
        problem.shape = read_shape(given);
}

/// `operators` are the --A that follow the term's function.
Term term_of(Spec g, const std::vector<std::string>& operators, ValueReader& reader,
             Problem& problem) {
    Term term{std::move(g)};
    if (problem.blocks.size() > 1 && operators.empty())
        throw Error("the term '" + term.g.name +
                    "' needs an --A NAME or --A 'NAME: SPEC' for each "
                    "block that it acts on");
    if (problem.blocks.empty() && operators.size() > 1)
        throw Error("--A " + operators[1] +
                    " has no --g of its own before it; give each term as "
                    "--g SPEC --A SPEC, and compose operators with *");
    for (const std::string& text : operators) {
        auto [name, spec] = split_name(text);
        if (std::ranges::count(problem.blocks, text, &Block::name) > 0)
            term.sum.push_back({text});
        else if (problem.blocks.empty() || (name.empty() && problem.blocks.size() == 1))
            term.A = reader.spec(Kind::linear_operator, text);
        else
            term.sum.push_back({block_named(problem, name, "--A " + text).name,
                                reader.spec(Kind::linear_operator, spec)});
    }
    return term;
}

} // namespace

Usage custom_usage() {
    OptionGroup group{
        "The problem",
        {{"f", "SPEC",
          "The function of x itself; by default zero. 'NAME: SPEC' declares one of several "
          "unknowns.",
          true},
         {"g", "SPEC", "The function of one term. Give one for each term.", true},
         {"h", "SPEC", "The same for a smooth term, which is known by its gradient.", true},
         {"A", "SPEC",
          "The operator of the --g or --h before it; by default the identity. Several of 'NAME: "
          "SPEC', or of NAME alone, are summed.",
          true}}};
    for (const Option& option :
         shape_options("Of x or, after 'NAME:', of a block, where no operator or array tells it."))
        group.options.push_back({option.name, option.value, option.help, !option.value.empty()});
    return {.synopsis =
                "solve custom [--f SPEC] [--g SPEC [--A SPEC]]... [--h SPEC [--A SPEC]]... -o OUT",
            .description = std::string(custom_summary) +
                           ".\n\nA SPEC is a name from 'proxkit list', with any arguments that "
                           "'proxkit describe' shows:\nl1(weight=0.1), squared-l2(center=b.npy), "
                           "matrix(data=[[1, 2], [3, 4]]). A*B composes\noperators, and 2*A scales "
                           "one. Quote a SPEC for the shell.",
            .groups = {group},
            .examples = {"proxkit solve custom --f 'l1(weight=0.1)' --g 'squared-l2(center=b.npy)' "
                         "--A 'matrix(data=A.mtx)' -o x.npy",
                         "proxkit solve custom --f 'squared-l2(center=noisy.png)' "
                         "--g 'group-norm(weight=0.1)' --A gradient -o clean.png",
                         "proxkit solve custom --f 'L: nuclear' --f 'S: l1(weight=0.1)' "
                         "--g 'point(at=M.npy)' --A L --A S -o parts.npz"}};
}

Problem read_custom(const Given& given, ValueReader& reader) {
    struct Typed {
        std::string option, function;
        std::vector<std::string> operators{};
    };
    const std::size_t count = values_of(given, "g").size() + values_of(given, "h").size();
    if (count == 0)
        throw Error("--g is missing; a problem needs at least one term g(Ax), or --h. See --help.");
    std::vector<Typed> terms;
    for (const auto& [name, text] : given.options)
        if (name == "g" || name == "h")
            terms.push_back({name, text});
        else if (name == "A" && !terms.empty())
            terms.back().operators.push_back(text);
        else if (name == "A" && count > 1)
            throw Error("--A " + text +
                        " has no --g of its own before it; give each term as "
                        "--g SPEC --A SPEC");
    if (count == 1) // Then the order is no matter.
        terms[0].operators = values_of(given, "A");

    Problem problem;
    read_unknowns(given, reader, problem);
    for (const Typed& typed : terms)
        (typed.option == "g" ? problem.terms : problem.smooth)
            .push_back(term_of(reader.spec(Kind::function, typed.function), typed.operators, reader,
                               problem));
    return problem;
}

} // namespace proxkit::cli
