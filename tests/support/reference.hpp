#pragma once

#include "planted.hpp"

#include <nlohmann/json.hpp>

namespace proxkit::testing {

/// One of the cases that an independent implementation solved.
struct SolvedCase {
    std::string name;
    Problem problem;
    double optimum;
    double icp_iterations; ///< That icp-yyx takes to come within 1e-5 of it.
};

inline std::vector<SolvedCase> solved_cases() {
    std::vector<SolvedCase> cases;
    for (const auto& entry :
         nlohmann::json::parse(io::read_text(shared_file("reference/expected.json")))) {
        const auto name = entry["measurements"].get<std::string>();
        cases.push_back({name, tv_cs_of(io::read_measurements(shared_file("reference/" + name))),
                         entry["optimal_tv"].get<double>(),
                         entry["icp-yyx"]["iterations_to_1e-5_of_optimum"].get<double>()});
    }
    return cases;
}

} // namespace proxkit::testing
