#include "arguments.hpp"

#include <proxkit/detail/extremes.hpp>

#include <fmt/format.h>

#include <cmath>

namespace proxkit::imaging {
namespace {

void check_haar(const Measurements& given) {
    if (given.haar.empty() != (given.haar_levels == 0))
        throw Error("haar and levels go together, and only one of them is given");
    for (std::size_t i = 0; i < given.haar.size(); ++i)
        if (const double place = given.haar[i]; place != std::floor(place) ||
                                                place <= (i == 0 ? -1 : given.haar[i - 1]) ||
                                                place >= static_cast<double>(given.shape.size()))
            throw Error(fmt::format("haar[{}] is {}; the places must be whole numbers that rise "
                                    "from 0 or more to below {}",
                                    i, place, given.shape.size()));
}

void check_gaps(const Measurements& given) {
    const std::size_t channels = channel_count(given);
    std::vector<std::size_t> gaps(channels);
    for (std::size_t first = 0; first < given.b.size(); first += channels)
        for (std::size_t k = 0; k < channels; ++k) {
            if (!std::isnan(given.b[first + k]))
                continue;
            if (channels == 1 || !has_orthonormal_rows(given))
                throw Error(fmt::format("b holds NaN at index {}; only one of several channels of "
                                        "Walsh's or Haar's patterns may lack a reading",
                                        first + k));
            if (++gaps[k] == given.b.shape()[0])
                throw Error(fmt::format("channel {} of b is all NaN, and needs a reading", k));
        }
}

} // namespace

std::vector<Parameter> measurement_parameters() {
    return {
        Parameter::array("b", "The readings: one for each row, or rows x channels, with NaN where "
                              "a channel lacks a row.")
            .may_have_gaps(),
        Parameter::array("rows", "The rows of H that were measured, from 0.").optional(),
        Parameter::array("perm", "The order of the pixels, from 0.").optional(),
        Parameter::array("shape", "The height and the width."),
        Parameter::integer("version", "Of the measurement file.").at_most(3).optional(),
        Parameter::array("patterns", "In place of rows: B itself, readings x pixels.").optional(),
        Parameter::array("frequencies",
                         "In place of rows: where the DFT was measured, readings x 2.")
            .optional(),
        Parameter::array("variance", "Of the noise in each reading, as counts give it.")
            .at_least(0)
            .optional(),
        Parameter::array("haar", "In place of rows: the rising places of the readings in the table "
                                 "of Haar's coefficients.")
            .optional(),
        Parameter::integer("levels", "Of that table.").at_least(1).at_most(31).optional()};
}

Measurements measurements_in(const Setup& setup) {
    const auto optional = [&](const char* name) {
        return setup.has(name) ? setup.array(name) : Array();
    };
    Measurements given{setup.array("b"),
                       optional("rows"),
                       optional("perm"),
                       setup.extents("shape"),
                       optional("patterns"),
                       optional("frequencies"),
                       optional("variance"),
                       optional("haar"),
                       setup.has("levels") ? setup.integer("levels") : 0};
    const Shape& b = given.b.shape();
    if (given.shape.rank() != 2)
        throw Error("shape is " + given.shape.text() + ", and must be height x width");
    if (setup.has("rows") + setup.has("patterns") + setup.has("frequencies") + setup.has("haar") !=
        1)
        throw Error("it needs rows, patterns, frequencies or haar, and only one of them");
    if (setup.has("perm") && !setup.has("rows"))
        throw Error("perm goes with rows, and there are none");
    const std::size_t count = b.rank() == 0 ? 0 : b[0],
                      listed = given.rows.size() + given.haar.size();
    if (setup.has("frequencies")) {
        if (count == 0 || b != Shape({count}, true) || given.frequencies.shape() != Shape{count, 2})
            throw Error("b has shape " + b.text() +
                        ", and must hold a complex number for each "
                        "pair in frequencies, of shape " +
                        given.frequencies.shape().text());
    } else if (b.rank() > 2 || b.is_complex() || given.b.empty() || count == 0 ||
               (listed > 0 ? count != listed
                           : given.patterns.shape() != Shape{count, given.shape.size()})) {
        throw Error("b has shape " + b.text() + ", and must hold a real reading for each " +
                    (listed > 0
                         ? "of the " + std::to_string(listed) + " rows"
                         : "row of patterns, which has shape " + given.patterns.shape().text() +
                               " and needs a column for each pixel"));
    }
    if (setup.has("variance") && given.variance.shape() != Shape(b.extents()))
        throw Error("variance has shape " + given.variance.shape().text() +
                    ", and must have that of b, " + Shape(b.extents()).text());
    check_haar(given);
    if (detail::extremes_of(given.b).has_nan)
        check_gaps(given);
    return given;
}

} // namespace proxkit::imaging
