#pragma once

#include "reading_table.hpp"

/// Signs that the conventions do not suit the readings. Each notice names the option that may help.
namespace proxkit::imaging {

/// Light is never negative, so the other readings bound that of the constant pattern.
void doubt_first_reading(const ReadingTable& readings, const std::vector<Shot>& shots,
                         const Conventions& conventions, const Notify& notify);

/// Whether these rows of H can tell one half of the scene from the other.
void doubt_rows(const std::vector<std::size_t>& rows, const Conventions& conventions,
                const Notify& notify);

} // namespace proxkit::imaging
