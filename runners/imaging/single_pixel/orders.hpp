#pragma once

#include "conventions.hpp"

/// The orders in which cameras show the Walsh-Hadamard patterns.
namespace proxkit::imaging {

/// As --order spells them, in the order of Conventions::Order.
std::vector<std::string> order_names();

/// Whether the order is defined for an image of this shape.
bool order_exists(Conventions::Order order, const Shape& shape);

/// The rows of H that are the instrument's patterns of these numbers.
std::vector<std::size_t> natural_rows(std::vector<std::size_t> patterns,
                                      const Conventions& conventions);

} // namespace proxkit::imaging
