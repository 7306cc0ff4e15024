#pragma once

#include <proxkit/check.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace proxkit::detail::checks {

/// Gathers a finding for each check, over many cases.
class Report {
public:
    /// Runs one check on the current case. It fails by throwing.
    void run(const std::string& name, const std::function<void()>& check) {
        auto finding = std::ranges::find(findings, name, &Finding::name);
        if (finding == findings.end())
            finding = findings.insert(finding, Finding{name});
        ++finding->cases;
        try {
            if (finding->passed)
                check();
        } catch (const Error& error) {
            finding->passed = false;
            finding->message = current_case + ": " + error.what();
        }
    }

    std::string current_case;
    std::vector<Finding> findings;
};

template <class... Values>
void demand(bool holds, fmt::format_string<const Values&...> otherwise, const Values&... values) {
    if (!holds)
        throw Error(fmt::format(otherwise, values...));
}

} // namespace proxkit::detail::checks
