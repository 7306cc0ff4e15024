#pragma once

#include "measurements.hpp"

/// What goes wrong in time while a camera shows its patterns. The readings are in the order in
/// which they were taken.
namespace proxkit::imaging {

struct Flaws {
    int delay = 0;           ///< Reading i + delay is that of pattern i.
    bool has_offset = false; ///< All readings have the same too much.
    bool has_drift = false;  ///< The lamp changes slowly.

    /// What was found, with what tv-cs does about it and what a user could.
    struct Finding {
        Doubt doubt;
        std::string cure, advice; ///< The first is empty if nothing is done.
    };
    std::vector<Finding> findings{};
};

/// Whether any could be found.
bool can_inspect(const Measurements& given);

/// Those that show without a solve.
Flaws flaws_in(const Registry& registry, const Measurements& given);

/// Those that show in the residual of an x that does not meet the readings. This finds far weaker
/// ones.
Flaws flaws_in(const Registry& registry, const Measurements& given, const Array& x);

/// Without those flaws. The offset and the drift are the ones that leave the least variation in x.
Measurements mended(const Registry& registry, const Measurements& given, const Flaws& flaws);

/// A smooth image that misses the readings, for flaws_in().
Array rough_solution(const Registry& registry, const Measurements& given);

} // namespace proxkit::imaging
