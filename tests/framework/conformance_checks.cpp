#include "faulty_plugins.hpp"
#include "support/support.hpp"

#include <proxkit/check.hpp>

namespace proxkit::testing {
namespace {

Spec carrying(const Plugin& plugin, Arguments arguments) {
    Spec spec(plugin.declaration.name, std::move(arguments));
    spec.plugin = std::make_shared<const Plugin>(plugin);
    return spec;
}

Spec with_fault(const Plugin& plugin, const char* fault) {
    return carrying(plugin, {{"fault", fault}});
}

/// "name: message" of each check that fails, a line each.
std::string failures(const Spec& spec, const CheckOptions& options = {.shape = Shape{6, 4}}) {
    std::string lines;
    for (const Finding& finding : check(registry(), spec.plugin->kind, spec, options))
        if (!finding.passed)
            lines += finding.name + ": " + finding.message + "\n";
    return lines;
}

void check_caught(const Plugin& plugin,
                  const std::vector<std::pair<const char*, const char*>>& by) {
    CHECK(failures(with_fault(plugin, "none")) == "");
    for (const auto& [fault, name] : by) {
        const std::string planted = fault;
        CAPTURE(planted);
        check_mentions("\n" + failures(with_fault(plugin, fault)), "\n" + std::string(name) + ": ");
    }
}

TEST_CASE("each fault planted in a function fails the check that is for it") {
    check_caught(detail::plugin_of<faulty::Norm>(), {{"ignores-step", "optimality"},
                                                     {"step-off-by-1%", "optimality"},
                                                     {"expands", "firm-nonexpansiveness"},
                                                     {"nan-at-zero", "finite"},
                                                     {"skips-last", "finite"},
                                                     {"clears-output", "in-place"},
                                                     {"ignores-offset", "tiles"},
                                                     {"conjugate-prox", "moreau"},
                                                     {"conjugate-value", "conjugate-value"},
                                                     {"modulus", "strong-convexity"},
                                                     {"ignores-weights", "weights"},
                                                     {"dual-radius", "balls"}});
    check_caught(detail::plugin_of<faulty::Ball>(),
                 {{"moves-interior", "projection"}, {"no-slack", "domain"}, {"radius", "balls"}});
}

TEST_CASE("each fault planted in an operator fails the check that is for it") {
    check_caught(detail::plugin_of<faulty::Difference>(), {{"adjoint-off-by-2", "adjoint"},
                                                           {"adds-to-output", "adjoint"},
                                                           {"offset", "linearity"},
                                                           {"norm", "norm-bound"},
                                                           {"orthonormal", "orthonormal-rows"},
                                                           {"wraps-in-tile", "tiles"},
                                                           {"ignores-shift", "ascent"}});
}

TEST_CASE("each fault planted in a scheme fails the check that is for it") {
    check_caught(
        detail::plugin_of<faulty::Iteration>(),
        {{"forgets", "save-restore"}, {"wrong-step", "solution"}, {"dual-sign", "solution"}});
}

TEST_CASE("a fault in one boundary mode is found and named, unless the other mode is fixed") {
    Spec spec = with_fault(detail::plugin_of<faulty::Difference>(), "adjoint-at-zero-boundary");
    check_mentions(failures(spec, {}), "adjoint: faulty-difference(boundary=zero");
    spec.arguments.emplace("boundary", "periodic");
    CHECK(failures(spec, {}) == "");
}

TEST_CASE("a plugin that refuses every case fails, and does not pass for want of cases") {
    check_mentions(failures(with_fault(detail::plugin_of<faulty::Ball>(), "unheard-of")),
                   "construction: it refuses every case");
}

TEST_CASE("an example that is no valid SPEC is a finding") {
    Plugin plugin = detail::plugin_of<faulty::Ball>();
    plugin.declaration.example = "faulty-ball(radius=2)";
    check_mentions(failures(with_fault(plugin, "none")), "example: ");
}

TEST_CASE("a solve refuses an outside operator with a wrong adjoint, wherever it stands") {
    const Plugin plugin = detail::plugin_of<faulty::Difference>();
    const auto outcome = [](const Problem& problem) {
        return error_of([&] { solve(registry(), problem, {.max_iter = 1}); });
    };
    const Spec at_edge =
        carrying(plugin, {{"fault", "adjoint-at-zero-boundary"}, {"boundary", "zero"}});
    const Spec doubled = with_fault(plugin, "adjoint-off-by-2");
    const char* refusal = "operator 'faulty-difference' fails the dot test";
    CHECK(outcome({"zero", {{"l1", with_fault(plugin, "none")}}, Shape{9}}) == "no error");
    check_mentions(outcome({"zero", {{"l1", doubled}}, Shape{9}}), refusal);
    check_mentions(outcome({"zero", {{"l1", at_edge}}, Shape{300, 300}}), refusal);
    check_mentions(outcome({{"affine", {{"A", doubled}, {"b", 0}}}, {{"l1"}}, Shape{9}}), refusal);
}

TEST_CASE("whatever a plugin throws comes out as an error that names it") {
    const Spec function = with_fault(detail::plugin_of<faulty::Norm>(), "throws");
    const Spec map = with_fault(detail::plugin_of<faulty::Difference>(), "throws");
    const Spec scheme = with_fault(detail::plugin_of<faulty::Iteration>(), "throws");
    const auto outcome = [](const Term& term, const Spec& iteration = "cp-yyx") {
        return error_of([&] { solve(registry(), {"l1", {term}, Shape{300, 300}}, {iteration}); });
    };
    check_mentions(outcome({"l1", map}), "operator 'faulty-difference' threw");
    check_mentions(outcome({function}, "ladmp-uyx"), "function 'faulty-norm': no such index");
    check_mentions(outcome({"l1"}, scheme), "scheme 'faulty-iteration': not written yet");
    check_mentions(failures(function), "function 'faulty-norm': no such index");
}

} // namespace
} // namespace proxkit::testing
