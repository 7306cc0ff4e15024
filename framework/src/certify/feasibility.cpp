#include "evidence.hpp"
#include "repair.hpp"

#include <proxkit/detail/random.hpp>

namespace proxkit::detail {
namespace {

/// At most Σⱼ|aᵢⱼ|·size(j) for each row i, and about the root of the sum of their squares: the
/// largest entry over a few images of those sizes with random factors in [−1, 1].
template <class Size>
Doubles row_sizes(const Point& point, const Size& size) {
    Random random(5);
    Doubles sizes(point.engine.shape(Side::dual).size());
    for (int probe = 0; probe < 4; ++probe) {
        const Vector signs = point.engine.filled(Side::primal, [&](std::size_t j) {
            const double draw = random.uniform() - 0.5;
            return size(j) * (draw + std::copysign(0.5, draw));
        });
        std::ranges::transform(sizes, point.engine.fetch(point.A(signs)), sizes.begin(),
                               [](double most, double a) { return std::max(most, std::abs(a)); });
    }
    return sizes;
}

} // namespace

double worst_row(const Point& point) {
    Engine& engine = point.engine;
    if (!has_constraints(engine))
        return 0;
    const Vector image = point.A(point.x);
    const Doubles x = engine.fetch(point.x), ax = engine.fetch(image),
                  nearest = engine.fetch(point.prox_g(1, image));
    const double typical = length(point.x) / std::sqrt(static_cast<double>(x.size()));
    const Doubles own = row_sizes(point, [&](std::size_t j) { return x[j]; }),
                  usual = row_sizes(point, [&](std::size_t /*j*/) { return typical; });
    double worst = 0;
    engine.over_parts(image, [&](auto part, std::size_t space, std::size_t first) {
        const std::span<const double> units = engine.scales(space);
        for (std::size_t k = 0; k < part.size() && engine.spaces()[space].function.indicator; ++k) {
            const std::size_t i = first + k;
            const double size = std::abs(nearest[i]) + std::max(own[i], std::abs(ax[i])) +
                                std::min(usual[i], units.empty() ? 1 : units[k]);
            if (ax[i] != nearest[i])
                worst = std::max(worst, std::abs(ax[i] - nearest[i]) / size);
        }
    });
    return worst;
}

std::optional<double> feasible_objective(const Point& point, const SparseMatrix& a) {
    const Projection project = [&](const Vector& v) { return point.prox(no_step, v); };
    const Vector image = point.A(point.x);
    // An active constraint holds u against a push along y, which tells the face to stay on.
    const double push = length(image) / length(point.y);
    const Vector pushed = std::isfinite(push) ? Vector(image + push * point.y) : image;
    std::optional<double> least;
    for (const auto& [start, hold] : {std::pair(image, Hold::everything), {pushed, Hold::faces}}) {
        if (hold == Hold::faces && (least || !has_boxes_only(point.engine)))
            break;
        if (const auto pair = repaired(point.engine, a, {point.x, start}, project, hold))
            least = point.f_value(pair->in).value() + point.g_value(pair->out).value();
    }
    return least;
}

} // namespace proxkit::detail
