#pragma once

#include "conventions.hpp"

/// Which order makes a picture of the readings? A wrong one puts them on the wrong patterns, and
/// its inverse is nearly as rough as that of shuffled readings.
namespace proxkit::imaging {

/// `conventions` with the order, and if `may_turn` the layout, whose image is by far the most
/// regular. Throws if none stands out.
Conventions best_order(const Registry& registry, const Array& readings,
                       const Conventions& conventions, bool may_turn, const Notify& notify);

/// Warns if another order or layout gives a far more regular image than the given one.
void doubt_order(const Registry& registry, const Array& readings, const Conventions& conventions,
                 const Remarks& remarks);

} // namespace proxkit::imaging
