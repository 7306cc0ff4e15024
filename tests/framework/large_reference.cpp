#include "support/support.hpp"

#include <nlohmann/json.hpp>

#include <cmath>
#include <filesystem>

namespace proxkit::testing {
namespace {

using nlohmann::json;

/// Of the stalls, which are the cases that release 1.1 left at a limit.
#ifdef PROXKIT_SANITIZED
constexpr int usual_cap = 200, dear_cap = 20, least_solved = 0;
#else
constexpr int usual_cap = 10'000, dear_cap = 300, least_solved = 8;
#endif

/// The two that stay at a limit get only a few steps.
int iteration_cap(const std::string& name) {
    return name == "poisson-stars" || name == "eight-views" ? dear_cap : usual_cap;
}

bool is_stall(const json& expected) {
    return expected["release_1.1"].get<std::string>().find("-limit") != std::string::npos;
}

double tolerance_of(const std::vector<std::string>& words) {
    const auto option = std::ranges::find(words, "--tol");
    return option == words.end() ? 1e-4 : std::stod(*std::next(option));
}

/// A limit is always a true answer.
void check_report(const json& report, const json& expected) {
    const std::string status = report["status"];
    if (expected.contains("is")) {
        CHECK(status != "converged");
        if (status == "diverged")
            check_mentions(report["message"], expected["is"].get<std::string>());
        return;
    }
    CHECK(status != "diverged");
    const bool is_known = expected.contains("optimum");
    const double best = expected[is_known ? "optimum" : "at_most"];
    const double tol = tolerance_of(expected["arguments"]);
    // The reference gives ten digits.
    if (const json bound = report.value("lower_bound", json()); bound.is_number())
        CHECK(bound.get<double>() <= best + 1e-9 * std::abs(best));
    if (const json gap = report.value("gap", json());
        gap.is_number() && report["evidence"] == "proved")
        CHECK(gap.get<double>() <= tol);
    if (status != "converged")
        return;
    const double excess = report["objective"].get<double>() - best;
    CHECK((is_known ? std::abs(excess) : excess) <= tol * std::abs(best));
}

TEST_CASE("no large case of the reference gets a false verdict, and most stalls end" *
          needs_data()) {
    const auto cases = json::parse(io::read_text(shared_file("reference/large/expected.json")));
    const Folder folder;
    int solved = 0;
    for (const auto& [name, expected] : cases.items()) {
        // A case with no files has no folder.
        const std::string home = shared_file("reference/large/" + name);
        std::string command = std::filesystem::exists(home) ? "cd '" + home + "' && " : "";
        command += "proxkit solve";
        for (const std::string word : expected["arguments"])
            command += " '" + word + "'";
        command += " --threads 1 --max-iter " + std::to_string(iteration_cap(name));
        const Folder::Run run = folder.run(command + " --json -o " + folder.path("x.npy"));
        INFO(command << "\n" << run.out << run.err);
        REQUIRE(json::accept(run.out));
        const json report = json::parse(run.out);
        check_report(report, expected);
        const bool has_ended = report["status"] == "converged" || report["status"] == "diverged";
        solved += is_stall(expected) && has_ended ? 1 : 0;
    }
    CHECK(solved >= least_solved);
}

} // namespace
} // namespace proxkit::testing
