#include "support.hpp"

#include "modelling/arrays.hpp"

#include <fmt/format.h>

#include <cmath>

namespace proxkit::tomography {
namespace {

/// Nonzero inside, of one slice.
Array support_of(const Setup& setup, const Geometry& g, const Sinogram& data) {
    const Shape slice{g.size, g.size};
    if (setup.value("support").text() == nullptr) {
        Array given = setup.array("support");
        if (given.shape() != slice)
            throw Error(fmt::format("support has shape {}, and must be circle, or have the {} of a "
                                    "slice",
                                    given.shape().text(), slice.text()));
        if (modelling::largest_magnitude(given) == 0)
            throw Error("support is 0 everywhere, and must be nonzero where the object may be");
        return given;
    }
    const Disc disc = disc_around_object(g, data);
    setup.warn(fmt::format("the support is a disc of radius {:.4g} around ({:.3g}, {:.3g})",
                           disc.radius, disc.p, disc.q));
    const double middle = (static_cast<double>(g.size) - 1) / 2;
    return modelling::tabulate(slice, [&](std::size_t i) {
        const std::size_t row = i / g.size, column = i % g.size;
        return std::hypot((static_cast<double>(column) - middle) * g.pixel - disc.p,
                          (middle - static_cast<double>(row)) * g.pixel - disc.q) <=
               disc.radius + g.pixel / 2;
    });
}

} // namespace

Spec bounds_of(const Setup& setup, const Geometry& geometry, const Sinogram& data) {
    const bool is_signed = setup.flag("signed");
    if (!setup.has("upper") && !setup.has("support"))
        return is_signed ? "zero" : "non-negative";
    const double lower = is_signed ? -HUGE_VAL : 0,
                 upper = setup.has("upper") ? setup.number("upper") : HUGE_VAL;
    if (!setup.has("support"))
        return {"box", {{"lower", lower}, {"upper", upper}}};
    const Array support = support_of(setup, geometry, data);
    const auto within = [&](double bound) {
        return bound == 0 ? Value(0)
                          : Value(modelling::tabulate(support.shape(), [&](std::size_t i) {
                                return support[i] != 0 ? bound : 0;
                            }));
    };
    return {"box", {{"lower", within(lower)}, {"upper", within(upper)}}};
}

} // namespace proxkit::tomography
