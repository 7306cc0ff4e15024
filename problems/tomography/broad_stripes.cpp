// A stripe as broad as the object's own features cannot be told from them in the sinogram. In the
// image it can: its ring costs total variation, and an offset of its cells does not.

#include "fitting/fit.hpp"
#include "flaws.hpp"
#include "modelling/arrays.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::tomography {

/// min ½‖Ax + o − b‖² + w·(½‖o‖² + c·size·TV(x)) over x ≥ 0 and an offset o for each cell, on a
/// coarse detector.
std::vector<double> broad_stripes(const Registry& registry, Geometry geometry, Sinogram row,
                                  double size) {
    constexpr std::size_t most_cells = 110, most_views = 60, steps = 200;
    constexpr double c = 6, weight_per_view = 0.02, wider = 1.5;
    const std::size_t cells = geometry.cells, bin = (cells + most_cells - 1) / most_cells,
                      stride = (geometry.views() + most_views - 1) / most_views;
    row = row.subset(0, stride).binned(bin);
    geometry.bin(bin);
    geometry.pixel = geometry.cell_at_axis();
    const double reach =
        std::max(geometry.center, static_cast<double>(geometry.cells) - geometry.center);
    geometry.size = static_cast<std::size_t>(
        2 * std::min(wider * reach,
                     geometry.diverges() ? 0.6 * geometry.source / geometry.pixel : HUGE_VAL));

    const double w = weight_per_view * static_cast<double>(row.views());
    Spec loss{"squared-l2", {{"center", row.b}}};
    if (!row.weights.empty())
        loss.arguments.emplace("weight", row.weights);
    const Spec each_view{"broadcast",
                         {{"data", modelling::tabulate(row.b.shape(), [](auto) { return 1; })}}};
    const Problem problem{
        .terms = {{.g = loss, .sum = {{"x", geometry.projector(0, stride)}, {"o", each_view}}},
                  {.g = {"group-norm", {{"weight", c * w * size * geometry.pixel}}},
                   .sum = {{"x", {"gradient", {{"boundary", "neumann"}}}}}}},
        .blocks = {
            {.name = "x", .f = "non-negative", .shape = geometry.image()},
            {.name = "o", .f = {"squared-l2", {{"weight", w}}}, .shape = Shape{geometry.cells}}}};
    const Array coarse = fitting::solve_roughly(registry, problem, 0, steps).blocks.at("o");

    std::vector<double> offsets(cells);
    for (std::size_t cell = 0; cell < cells; ++cell) {
        const double at =
            std::clamp((static_cast<double>(cell) + 0.5) / static_cast<double>(bin) - 0.5, 0.0,
                       static_cast<double>(coarse.size() - 1));
        const auto left = static_cast<std::size_t>(at);
        offsets[cell] = std::lerp(coarse[left], coarse[std::min(left + 1, coarse.size() - 1)],
                                  at - std::floor(at));
    }
    return offsets;
}

} // namespace proxkit::tomography
