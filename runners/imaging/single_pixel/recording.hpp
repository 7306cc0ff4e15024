#pragma once

#include "conventions.hpp"

#include <proxkit/detail/files.hpp>

namespace proxkit::imaging {

/// What one of an instrument's files holds.
struct Recording {
    Array values;
    std::vector<detail::Omission> omissions{};
};

/// One reading for each row, from the file's numbers: turned, with NaN for a lost row, and binned.
/// Throws if it is unclear whether a row was lost.
Array readings_in(const Recording& recording, const Conventions& conventions,
                  const Remarks& remarks);

/// The readings of two files, as pairs in columns.
Array paired(const Array& positive, const Array& negative, const Conventions& conventions);

} // namespace proxkit::imaging
