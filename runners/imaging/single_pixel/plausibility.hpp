#pragma once

#include "reading_table.hpp"

#include <proxkit/io.hpp>
#include <proxkit/registry.hpp>

/// Signs that the conventions do not suit the readings. Each notice names the option that may help.
namespace proxkit::imaging {

/// Light is never negative, so the other readings bound that of the constant pattern.
void doubt_first_reading(const ReadingTable& readings, const std::vector<Shot>& shots,
                         const Conventions& conventions, const Remarks& remarks);

/// Whether these rows of H can tell one half of the scene from the other.
void doubt_rows(const std::vector<std::size_t>& rows, const Conventions& conventions,
                const Remarks& remarks);

/// The flaws that tv-cs will find, unless they have been doubted already.
void doubt_flaws(const Registry& registry, const io::Measurements& measurements,
                 const Remarks& remarks);

} // namespace proxkit::imaging
