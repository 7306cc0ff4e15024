#pragma once

#include <proxkit/solver.hpp>

namespace proxkit::detail {

/// All that the iterates depend on, as lines of "NAME = VALUE". An array stands there as its shape
/// and a checksum.
std::string fingerprint_of(const Problem& problem, const Options& options);

/// Throws, naming what differs, unless a checkpoint's fingerprint is this run's. An array
/// among the `estimates` need only keep its shape, since another build rounds it otherwise. Returns
/// whether those are the same too.
bool require_same_run(const Registry& registry, const std::string& saved,
                      const std::string& current, const Arguments& estimates);

/// What that finds, without throwing.
struct Differences {
    std::vector<std::string> lines{};
    bool has_same_guesses = true;
};
Differences differences_between(const Registry& registry, const std::string& saved,
                                const std::string& current, const Arguments& estimates);

/// A value as a fingerprint has it; empty for plugins.
std::string fact_of(const Value& value);

} // namespace proxkit::detail
