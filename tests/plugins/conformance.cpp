#include "support/support.hpp"

#include <proxkit/check.hpp>

#include <set>

namespace proxkit::testing {
namespace {

/// A library that is built once serves every level, and is checked once.
void check_all_conform(Kind kind) {
    std::set<std::pair<std::string, std::string>> checked;
    for (const Registry& level : registries())
        for (const Plugin* plugin : level.list(kind)) {
            if (!checked.emplace(plugin->file, plugin->declaration.name).second)
                continue;
            const std::vector<Finding> findings = check(level, kind, plugin->declaration.name);
            CHECK(findings.size() > 2);
            for (const Finding& finding : findings)
                CHECK_MESSAGE(finding.passed, plugin->file, ", ", finding.name, ": ",
                              finding.message);
        }
    CHECK(!checked.empty());
}

TEST_CASE("every built-in function conforms at every CPU level") {
    check_all_conform(Kind::function);
}

TEST_CASE("every built-in operator conforms at every CPU level") {
    check_all_conform(Kind::linear_operator);
}

TEST_CASE("every built-in scheme conforms") {
    check_all_conform(Kind::scheme);
}

} // namespace
} // namespace proxkit::testing
