#include "support/imaging.hpp"

#include <proxkit/plugin.hpp>

#include <cmath>

namespace proxkit {
namespace {

/// The paper's problem: min Σ ‖(Dx)ᵢ‖ subject to Bx = b.
struct TvCs {
    static Declaration declaration() {
        return {
            .name = "tv-cs",
            .summary = "An image from partial Walsh-Hadamard measurements: min TV(x) with Bx = b",
            .parameters =
                {Parameter::array("b", "The readings: one for each row, or rows x channels."),
                 Parameter::array("rows", "The rows of H that were measured, from 0."),
                 Parameter::array("perm", "The order of the pixels, from 0.").optional(),
                 Parameter::array("shape", "The height and the width."),
                 Parameter::integer("version", "Of the measurement file.").at_most(1).optional(),
                 Parameter::choice("boundary", {"periodic", "neumann"}, "Of the gradient."),
                 Parameter::flag("coupled", "Gives all channels their edges in common.")},
            .example = "proxkit solve tv-cs measurements.npz -o image.png",
            .input = Declaration::Input::measurements};
    }

    static Problem compose(const Setup& setup) {
        const imaging::Measurements given = measurements_in(setup);
        const bool has_channels = given.b.shape().rank() == 2;
        if (!fixes_mean(given))
            setup.warn("row 0 was not measured, so nothing fixes the image's mean");
        return {.f = {"affine", {{"A", imaging::pattern_of(given)}, {"b", given.b}}},
                .terms = {{{"group-norm", {{"coupled", has_channels && setup.flag("coupled")}}},
                           {"gradient",
                            {{"boundary", setup.choice("boundary")}, {"channels", has_channels}}}}},
                .shape = imaging::image_shape(given),
                .sigma = 5 / white_level(given)};
    }

private:
    static imaging::Measurements measurements_in(const Setup& setup) {
        imaging::Measurements given{setup.array("b"), setup.array("rows"),
                                    setup.has("perm") ? setup.array("perm") : Array(),
                                    setup.extents("shape")};
        const Shape& readings = given.b.shape();
        if (given.shape.rank() != 2)
            throw Error("shape is " + given.shape.text() + ", and must be height x width");
        if (readings.rank() < 1 || readings.rank() > 2 || readings.is_complex() ||
            readings[0] != given.rows.size())
            throw Error("b has shape " + readings.text() + ", and must hold a real reading for " +
                        "each of the " + std::to_string(given.rows.size()) + " rows");
        return given;
    }

    /// A constant image shows only in the first row of each block of H.
    static bool is_mean_row(double row, const std::vector<std::size_t>& block_starts) {
        return std::ranges::any_of(
            block_starts, [&](std::size_t start) { return static_cast<double>(start) == row; });
    }

    static bool fixes_mean(const imaging::Measurements& given) {
        const auto starts = imaging::block_starts(given.shape.size());
        for (std::size_t i = 0; i < given.rows.size(); ++i)
            if (is_mean_row(given.rows[i], starts))
                return true;
        return false;
    }

    /// The paper's σ = 5 is for images in [0, 1]. This guesses what stands for that 1 here, from
    /// the image's root mean square: the mean rows give its mean, and the others sample the rest.
    static double white_level(const imaging::Measurements& given) {
        const auto starts = imaging::block_starts(given.shape.size());
        const auto pixels = static_cast<double>(given.shape.size());
        const auto rows = static_cast<double>(given.rows.size());
        const std::size_t channels = given.b.size() / std::max<std::size_t>(given.rows.size(), 1);
        double energy = 0;
        for (std::size_t i = 0; i < given.b.size(); ++i)
            energy += given.b[i] * given.b[i] /
                      (is_mean_row(given.rows[i / channels], starts) ? pixels : rows);
        const double rms = std::sqrt(energy / static_cast<double>(channels));
        for (const double usual : {1.0, 255.0, 65535.0})
            if (rms >= usual / 10 && rms <= usual)
                return usual;
        return rms > 0 ? 2 * rms : 1;
    }
};

PROXKIT_PLUGIN(TvCs);

} // namespace
} // namespace proxkit
