// Fourier single-pixel readings: coefficients F = Σ x·e^(−iθ), with θ = 2π(uy/H + vx/W), or the
// readings of N patterns (1 + cos(θ + φₖ))/2 with φₖ = 2πk/N, for which F = 4/N · Σ Dₖ·e^(iφₖ).

#include "patterns.hpp"
#include "readings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace proxkit::imaging {
namespace {

std::complex<double> coefficient(const Array& readings, std::size_t index, std::size_t phases) {
    if (phases == 0)
        return {readings[2 * index], readings[2 * index + 1]};
    const auto n = static_cast<double>(phases);
    std::complex<double> sum;
    for (std::size_t k = 0; k < phases; ++k)
        sum += readings[index * phases + k] *
               std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(k) / n);
    return 4 / n * sum;
}

void require_row_each(const Array& readings, std::size_t count, std::size_t phases) {
    const Shape& shape = readings.shape();
    const std::size_t width = phases == 0 ? 2 : phases;
    const bool is_list = shape.rank() > 0 && std::ranges::max(shape.extents()) == shape.elements();
    const bool fits = shape.is_complex() ? phases == 0 && is_list
                                         : shape == Shape{count, width} || (phases > 0 && is_list);
    if (!fits || readings.size() != count * width)
        throw Error(
            fmt::format("the readings have shape {}, and each of the {} frequencies needs {}",
                        shape.text(), count,
                        phases > 0 ? fmt::format("{} real ones", phases)
                                   : "a complex one, or a real and an imaginary part in two "
                                     "columns; `phases` is for shifted patterns"));
}

} // namespace

Measurements import_fourier(const Array& readings, const Conventions& conventions,
                            const Notify& notify) {
    check_shape(conventions);
    const Array& listed = conventions.frequencies;
    if (listed.shape().rank() != 2 || listed.shape()[1] != 2 || listed.shape().is_complex())
        throw Error(fmt::format("`frequencies` has shape {}, and must have two columns, down and "
                                "across; FILE:a,b picks them",
                                listed.shape().text()));
    if (conventions.phases == 1 || conventions.phases == 2)
        throw Error(fmt::format("`phases` is {}, and must be at least 3", conventions.phases));
    const std::size_t count = listed.shape()[0];
    require_row_each(readings, count, conventions.phases);

    const double gain = conventions.orthonormal ? 1 : 1 / std::sqrt(conventions.shape.size());
    std::vector<double> b, frequencies;
    for (std::size_t i = 0; i < count; ++i) {
        const std::complex<double> value = gain * coefficient(readings, i, conventions.phases);
        if (!std::isfinite(std::abs(value)))
            continue;
        b.insert(b.end(), {value.real(), value.imag()});
        for (std::size_t axis = 0; axis < 2; ++axis)
            frequencies.push_back(listed[2 * i + axis] -
                                  static_cast<double>(conventions.index_base));
    }
    const std::size_t kept = b.size() / 2;
    if (kept == 0)
        throw Error("no reading is a finite number");
    if (kept < count)
        notify(
            fmt::format("{} of the frequencies have no finite reading, and count as not measured",
                        count - kept));
    Measurements measurements{.b = {Shape({kept}, true), std::move(b)},
                              .rows = {},
                              .perm = {},
                              .shape = conventions.shape,
                              .frequencies = {{kept, 2}, std::move(frequencies)}};
    std::ignore = frequency_places(measurements); // It refuses what lies off the grid.
    return measurements;
}

} // namespace proxkit::imaging
