// A program written against release 1.0. Every later release must build and run this file as it is.
// Its arguments are the folder of the library built from plugin.cpp, and a file to write.

#include <proxkit/check.hpp>
#include <proxkit/io.hpp>
#include <proxkit/proxkit.hpp>

#include <cmath>
#include <iostream>

namespace {

void expect(bool holds, const std::string& what) {
    if (!holds)
        throw proxkit::Error("expected " + what);
}

/// Σx + 3(xᵢ − b₂₋ᵢ) = 0 for b = (1, 2, 3) gives x = (2, 1, 0).
bool is_solution(const proxkit::Array& x) {
    return std::abs(x[0] - 2) + std::abs(x[1] - 1) + std::abs(x[2]) < 1e-5;
}

void use_proxkit(const std::string& folder, const std::string& file) {
    using namespace proxkit;
    const Registry registry({folder});
    for (const char* name : {"kept-parabola", "kept-squared-sum", "kept-reverse", "kept-scheme"})
        for (const Finding& finding : check(registry, registry.find(name).at(0)->kind, name))
            expect(finding.passed, name + (" to pass " + finding.name + ": " + finding.message));

    const Problem problem =
        registry.problem({"kept-problem", {{"b", Array(std::vector{1.0, 2.0, 3.0})}}});
    std::size_t records = 0;
    const Result result =
        solve(registry, problem,
              {.scheme = "kept-scheme",
               .tol = 1e-12,
               .precision = Precision::f64,
               .progress = [&](const Record& /*record*/) { return ++records > 0; }});
    expect(to_string(result.status) == "converged" && records > 0, "convergence, with records");
    expect(std::abs(result.objective - 9) < 1e-6, "an objective of 9");
    io::write_array(file, result.x);
    expect(is_solution(io::read_array(file)), "the solution in the file");

    Solver solver(registry, problem, {.scheme = {"icp-yyx", {{"alpha", 0.2}}}, .sigma = 1});
    expect(solver.step(300).iteration == 300 && is_solution(solver.x()), "the solution by steps");
}

} // namespace

int main(int argc, char** argv) {
    try {
        expect(argc == 3, "a folder and a file");
        use_proxkit(argv[1], argv[2]);
    } catch (const std::exception& error) {
        std::cerr << error.what() << "\n";
        return 1;
    }
}
