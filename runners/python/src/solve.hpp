#pragma once

#include "convert.hpp"

#include <proxkit/solver.hpp>

namespace proxkit::python {

/// Python only carries it from one solve to the next.
struct Warm {
    WarmStart arrays;
};

/// The options of one call, with what Python adds to them.
struct Request {
    explicit Request(const nb::dict& given);

    Options options;
    Arrays starts; ///< By the name of the block.
    nb::handle on_record, is_cancelled;
};

/// The fields of a proxkit.Result.
nb::dict run(const Registry& registry, const Problem& problem, const nb::dict& given);

} // namespace proxkit::python
