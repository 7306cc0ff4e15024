#pragma once

#include <proxkit/registry.hpp>

namespace proxkit {

/// What one check found, over all the cases it ran on.
struct Finding {
    std::string name; ///< "optimality", "adjoint" and so on.
    bool passed = true;
    std::size_t cases = 0;
    std::string message{}; ///< The first case that failed, and by how much.
};

struct CheckOptions {
    /// A function's argument or an operator's domain. By default several are tried, real and
    /// complex, small and large.
    std::optional<Shape> shape{};
    std::uint64_t seed = 1;
};

/// Tests a function, an operator or a scheme against its interface's contract, in each precision.
/// The arguments in `spec` stay fixed and the other parameters are varied; required ones come from
/// the declaration's example, or are drawn at random. A case that the plugin refuses is left out,
/// and the check "construction" fails if it refuses all. Throws if there is no such plugin.
PROXKIT_API std::vector<Finding> check(const Registry& registry, Kind kind, const Spec& spec,
                                       const CheckOptions& options = {});

} // namespace proxkit
