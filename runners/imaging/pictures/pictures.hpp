#pragma once

#include <proxkit/array.hpp>
#include <proxkit/error.hpp>

/// A test picture, and how pictures are compared.
namespace proxkit::imaging {

/// A head phantom of overlapping ellipses, in [0, 1].
Array phantom(std::size_t size);

/// The luma of a colour image, by ITU-R BT.601. A gray image comes back as it is.
Array to_gray(const Array& image);

/// Gray images of one shape in a row, clipped to [0, 1], with white between them.
Array side_by_side(const std::vector<Array>& images);

/// The paper's 20·log₁₀(‖x* − mean(x*)‖ / ‖x − x*‖).
double snr_db(const Array& x, const Array& truth);

} // namespace proxkit::imaging
